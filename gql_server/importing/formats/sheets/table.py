"""A table with named columns, which knows which field each one holds and where each row came from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn, Self

import polars as pl

from gql_server.errors import CommandError, shown
from gql_server.importing.formats.sheets.fields import FIELDS, spelling
from gql_server.importing.formats.sheets.long_files import LINE, LongFile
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
    files: pl.Series | None = None  # Where the rows come from many files, each row's label.
    long_file: LongFile | None = None  # Where the rows are only the sample of a long file.

    @property
    def height(self) -> int:
        """The number of rows in the file."""
        return self.lines.len() + (self.long_file.height - self.long_file.sample.height if self.long_file else 0)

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
        rows = "1 row" if self.height == 1 else f"{self.height:,} rows"
        note(f"{self.label}: {rows} of {content}; {taken}")

    def place(self, row: int) -> str:
        label = self.label if self.files is None else self.files[row]
        return f"{label}, {'line' if self.separator else 'row'} {self.lines[row]}"

    def fail(self, row: int, cause: str) -> NoReturn:
        raise CommandError(f"{self.place(row)}: {cause}")

    def refuse(self, faulty: pl.Series, cells: pl.Series, cause: str, header: str | None = None) -> None:
        """Stops at the first faulty row, if there is one, and quotes its cell before the cause."""
        faulty = faulty.fill_null(False)
        rows = faulty.arg_true()
        if rows.len():
            value = cells[rows[0]]
            quoted = "an empty cell" if value is None else shown(str(value))
            alike = self._count_in_file(faulty, cells)
            more = f" ({alike:,} rows are like this)" if alike > 1 else ""
            header = (header or cells.name) if self.origins is None else self.origins[rows[0]]
            self.fail(rows[0], f"{quoted} in column {shown(header)} {cause}{more}")

    def _count_in_file(self, faulty: pl.Series, cells: pl.Series) -> int:
        if self.files is not None:
            return int((faulty & (self.files == self.files.filter(faulty)[0])).sum())
        if not self.long_file:
            return int(faulty.sum())
        is_faulty = self.long_file.lookup(self.columns.get(cells.name, cells).name, faulty)
        return sum(int(is_faulty(block).sum()) for block in self.long_file.blocks(self.lines[0]))

    def lacks_values(self, header: str) -> bool:
        """Whether the file has values in this column that the table, being its sample, may not."""
        return self.long_file is not None and self.columns[header].name in self.long_file.unsampled

    def whole(self) -> Self:
        """The table with every row of its file."""
        return (
            self._with_rows(pl.concat(self.long_file.blocks(self.lines[0])), self.columns) if self.long_file else self
        )

    def in_blocks(self, parsed: Sequence[tuple[str | None, pl.Series]]) -> Iterator[tuple[Self, pl.DataFrame]]:
        """Every row of the file, a block at a time: a table with the cells that the sample lacks, and parsed values.

        Each of `parsed` has a value for each row of this table, and the header of the column that they follow from.
        Without a header, they are all the same.
        """
        if not (file := self.long_file):
            yield self, pl.DataFrame([values for _, values in parsed])
            return

        def lookup(header: str | None, values: pl.Series) -> Callable[[pl.DataFrame], pl.Series]:
            if header and self.columns[header].name in file.sample:
                return file.lookup(self.columns[header].name, values)
            return lambda block: values.new_from_index(0, block.height)

        lookups = [lookup(*each) for each in parsed]
        for block in file.blocks(self.lines[0]):
            table = self._with_rows(block, filter(self.lacks_values, self.columns))
            yield table, pl.DataFrame([values_for(block) for values_for in lookups])

    def _with_rows(self, rows: pl.DataFrame, headers: Iterable[str]) -> Self:
        assert self.long_file
        columns = {header: self.long_file.as_text(rows[self.columns[header].name]) for header in headers}
        return replace(self, columns=columns, lines=rows[LINE], fields=dict(self.fields), long_file=None)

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
