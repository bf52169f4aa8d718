"""Links that show bodies in Neuroglancer. The state is written into the address, and nothing is fetched."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import quote

import orjson

from gql_server.catalog.snapshot import StoredSnapshot

State = dict[str, Any]


def neuroglancer_state(snapshot: StoredSnapshot) -> State | None:
    """The one that the settings give for this version or its dataset, or else one from Meta. Do not change it."""
    states = {name.casefold(): state for name, state in snapshot.server.limits.neuroglancer_states.items()}
    for name in (snapshot.name, snapshot.dataset):
        if state := states.get(name.casefold()):
            return state
    layers = [
        {"type": item.get("dataType"), "name": item.get("name") or item.get("dataInstance"), "source": item["source"]}
        for item in _items_in(snapshot.survey.meta.get("neuroglancerMeta"))
        if isinstance(item, dict) and item.get("source")
    ]
    return {"layers": [{key: value for key, value in each.items() if value} for each in layers]} if layers else None


def neuroglancer_url(
    snapshot: StoredSnapshot, body_ids: Iterable[int], position: Sequence[float] | None = None
) -> str | None:
    """None if the snapshot's state has no segmentation layer."""
    state = neuroglancer_state(snapshot) or {"layers": []}
    layers = list(state["layers"])
    place = next((place for place, layer in enumerate(layers) if layer.get("type") == "segmentation"), None)
    if place is None:
        return None
    layers[place] = layers[place] | {"segments": list(map(str, body_ids))}
    state = state | {"layers": layers} | ({"position": list(position)} if position else {})
    return f"{snapshot.server.limits.neuroglancer_viewer}#!{quote(orjson.dumps(state), safe=':/')}"


def _items_in(stored: Any) -> list[Any]:
    with suppress(orjson.JSONDecodeError):
        if isinstance(items := orjson.loads(stored), list):
            return items
    return []
