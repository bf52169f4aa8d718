"""A table with named columns, which knows which field each one holds and where each row came from."""

from dataclasses import dataclass, field, replace
from typing import NoReturn, Self

import polars as pl

from gql_server.errors import CommandError, shown
from gql_server.importing.formats.sheets.fields import FIELDS, spelling
from gql_server.importing.formats.sheets.options import Options
from gql_server.importing.report import note, some

UNNAMED = "(unnamed)"  # The index that pandas and R write as a first column.


@dataclass
class Table:
    """A file's columns by header. `table[field]` gives a field's cells, and `refuse` reports a bad one by its line."""

    label: str
    columns: dict[str, pl.Series]  # Text, or the lists and structs of a typed file.
    lines: pl.Series
    options: Options
    separator: str | None = None  # None where the file is not text.
    has_header: bool = True
    fields: dict[str, str] = field(default_factory=dict)  # From a field to its column.
    origins: pl.Series | None = None  # Where a row is one cell of a matrix, that cell's header.

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def __getitem__(self, name: str) -> pl.Series:
        """The cells of a field. They are all null if it has no column."""
        if name not in self.fields:
            return pl.repeat(None, self.lines.len(), dtype=pl.String, eager=True).alias(name)
        return self.columns[self.fields[name]].alias(self.fields[name])

    @property
    def others(self) -> list[pl.Series]:
        """The columns that hold no field."""
        taken = {*self.fields.values(), UNNAMED}
        return [cells.alias(name) for name, cells in self.columns.items() if name not in taken and cells.count()]

    def rows(self, kept: pl.Series) -> Self:
        columns = {name: cells.filter(kept) for name, cells in self.columns.items()}
        origins = None if self.origins is None else self.origins.filter(kept)
        return replace(self, columns=columns, lines=self.lines.filter(kept), fields=dict(self.fields), origins=origins)

    def fill(self, name: str, value: str, origin: str) -> None:
        """Gives a field the same value in every row."""
        self.columns[origin] = pl.repeat(value, self.lines.len(), eager=True)
        self.fields[name] = origin

    def recognise(self, kind: str) -> None:
        """Finds each field's column: the one chosen with --column, else the one whose header is known."""
        for choice in self.options.chosen(kind):
            if choice.field not in self and (header := self._find(choice.header)):
                self.fields[choice.field] = header
                self.options.used.add(choice)
        chosen = set(self.fields.values())
        for name, headers in FIELDS[kind].items():
            choices = self.options.chosen(kind, name)
            if name in self or any(not choice.header for choice in choices):
                continue
            for known in [headers.usual] if choices else [headers.usual, headers.fallback]:
                matches = [header for header in self.columns if spelling(header) in known and header not in chosen]
                if len(matches) > 1:
                    raise CommandError(
                        f"{self.label}: {some(matches)} could each be the {name}. Say which: --column {name}=HEADER"
                    )
                if matches:
                    self.fields[name] = matches[0]
                    break

    def _find(self, wanted: str) -> str | None:
        """By its header, or by its position counted from 1."""
        alike = [header for header in self.columns if spelling(header) == spelling(wanted) != ""]
        if wanted in self.columns or len(alike) == 1:
            return wanted if wanted in self.columns else alike[0]
        return dict(zip(map(str, range(1, len(self.columns) + 1)), self.columns, strict=True)).get(wanted)

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self]:
            raise CommandError(
                f"{self.label}: no column is known to be the {' or the '.join(missing)}. "
                f"Give {' '.join(f'--column {name}=HEADER' for name in missing)}, "
                f"choosing from {some(self.columns, 30)}"
            )

    def say_what_was_taken(self, content: str) -> None:
        taken = ", ".join(f"{name} = {header}" for name, header in self.fields.items())
        rows = "1 row" if self.lines.len() == 1 else f"{self.lines.len():,} rows"
        note(f"{self.label}: {rows} of {content}; {taken}")

    def place(self, row: int) -> str:
        return f"{self.label}, {'line' if self.separator else 'row'} {self.lines[row]}"

    def fail(self, row: int, cause: str) -> NoReturn:
        raise CommandError(f"{self.place(row)}: {cause}")

    def refuse(self, faulty: pl.Series, cells: pl.Series, cause: str) -> None:
        """Stops at the first faulty row, if there is one, and quotes its cell before the cause."""
        rows = faulty.fill_null(False).arg_true()
        if rows.len():
            value = cells[rows[0]]
            quoted = "an empty cell" if value is None else shown(str(value))
            more = f" ({rows.len():,} rows are like this)" if rows.len() > 1 else ""
            header = cells.name if self.origins is None else self.origins[rows[0]]
            self.fail(rows[0], f"{quoted} in column {shown(header)} {cause}{more}")

    def filled(self, name: str) -> pl.Series:
        """The cells of a field that every row must have."""
        self.refuse(self[name].is_null(), self[name], f"leaves the row without its {name}")
        return self.text(name)

    def text(self, name: str) -> pl.Series:
        cells = self[name]
        if cells.dtype != pl.String:
            self.refuse(cells.is_not_null(), cells, f"holds several values, and the {name} is just one")
            return pl.Series(cells.name, dtype=pl.String).clear(cells.len())
        return cells
