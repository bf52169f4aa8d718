"""Small tables on disk, and `import tables` run on them in this process, which spares each case Python's start."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import HealthCheck, settings

from gql_server.cli import app
from gql_server.errors import CommandError
from gql_server.importing.derive import complete
from gql_server.importing.formats.sheets.options import ColumnChoice, Options
from gql_server.importing.formats.tables.reader import Files, read_tables
from gql_server.importing.names import SnapshotName

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)


def saved(folder, files):
    """From each option to its paths. A file is text, bytes, or a dict from names to those."""
    paths = {}
    for option, given in files.items():
        for name, content in (given if isinstance(given, dict) else {f"{option}.csv": given}).items():
            path = Path(folder, name)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            paths.setdefault(option, []).append(str(path))
    return paths


def dry_run(*flags, **files):
    """The summary, with standard error under "said"."""
    with TemporaryDirectory() as folder:
        options = [
            word for option, paths in saved(folder, files).items() for path in paths for word in (_flag(option), path)
        ]
        with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as said:
            app(["import", "tables", "small:v1", "--dry-run", *options, *map(str, flags)], standalone_mode=False)
    return json.loads(output.getvalue()) | {"said": said.getvalue()}


def digest(*flags, **files):
    return dry_run(*flags, **files)["digest"]


def refusal(*flags, **files):
    with pytest.raises(CommandError) as caught:
        dry_run(*flags, **files)
    return str(caught.value)


def read(*columns, **files):
    """The connectome that the writer would be given."""
    options = Options([ColumnChoice.parse(choice) for choice in columns])
    with TemporaryDirectory() as folder:
        return complete(read_tables(SnapshotName("small"), Files(**saved(folder, files)), options, {}))


def rows(table, *columns):
    return sorted(table.select(columns).rows(), key=repr)


def _flag(option):
    return "--" + option.replace("_", "-")
