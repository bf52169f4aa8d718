"""Notes, warnings and progress bars. They go to standard error, which leaves standard output for the result."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from gql_server.errors import shown


def note(message: str) -> None:
    # Messages quote files, and a control character in one could drive the terminal.
    print("".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in message), file=sys.stderr)


def warn(message: str) -> None:
    note(f"warning: {message}")


def some(values: Iterable[object], limit: int = 5) -> str:
    """The first few values, for a message."""
    first = [shown(value) if isinstance(value, str) else str(value) for value in islice(values, limit + 1)]
    return ", ".join(first[:limit]) + (" and more" if len(first) > limit else "")


@contextmanager
def progress(description: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yields the function that advances a bar. Where no terminal watches, only the finished bar is printed."""
    count = [] if total is None else [MofNCompleteColumn()]
    columns = (TextColumn("{task.description:<36}", markup=False), BarColumn(20), *count, TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=4, redirect_stdout=False) as bars:
        task = bars.add_task(description, total=total)
        yield lambda done: bars.advance(task, done)
        if total is None:
            bars.update(task, total=1, completed=1)
