"""The `properties` field, which bodies, connections, synapses and elements all have."""

from typing import Any

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.database.values import to_json
from gql_server.statements.projection import Columns, Row


def stored_properties(snapshot: StoredSnapshot, row: Row, columns: Columns, names: list[str] | None) -> dict[str, Any]:
    held = dict(row[columns["properties"]]) if "properties" in columns else {}
    regions = snapshot.survey.regions
    wanted = sorted(held) if names is None else names
    chosen = {name: None if name == "roiInfo" or name in regions else held.get(name) for name in wanted}
    properties: dict[str, Any] = to_json(chosen)
    return properties
