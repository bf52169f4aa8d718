"""The figures that `import` prints, and the digest of a connectome's content."""

from hashlib import sha256

import orjson
import polars as pl

from gql_server.importing.model import Connectome

_ROWS_AT_ONCE = 50_000


def summarise(completed: Connectome) -> dict[str, object]:
    return {
        "name": str(completed.name),
        "neurons": completed.bodies["isNeuron"].sum(),
        "connections": completed.connections.height,
        "weight": completed.connections["weight"].sum(),
        "gapJunctions": completed.gap_junctions.height,
        "gapJunctionWeight": completed.gap_junctions["weight"].sum(),
        "synapses": completed.synapses.height,
        "skeletons": completed.skeleton_nodes["bodyId"].n_unique(),
        "annotations": annotation_names(completed).len(),
        "digest": digest(completed),
    }


def annotation_names(connectome: Connectome) -> pl.Series:
    metas = connectome.meta_annotations
    names = [connectome.annotations["annotation"], metas["annotation"], metas["metaAnnotation"]]
    return pl.concat([column.alias("name") for column in names]).unique().sort()


def digest(completed: Connectome) -> str:
    """Equal for equal content, whatever the snapshot's name and the order of its rows and columns."""
    synapses, elements = _ranks(completed.synapses, "synapseId"), _ranks(completed.elements, "elementId")
    tables = completed.tables | {
        "synapses": completed.synapses.drop("synapseId"),
        "elements": completed.elements.drop("elementId"),
        "links": completed.links.with_columns(pl.col("pre", "post").replace_strict(*synapses)),
        "close_to": completed.close_to.with_columns(
            pl.col("synapseId").replace_strict(*synapses), pl.col("elementId").replace_strict(*elements)
        ),
    }
    tags = {
        body: {tag: sorted(nodes) for tag, nodes in tagged.items()} for body, tagged in completed.skeleton_tags.items()
    }
    meshes = {roi: " ".join(text.split()) for roi, text in completed.meshes.items()}
    facts = [dict(completed.meta), meshes, tags]
    hashed = sha256(orjson.dumps(facts, option=orjson.OPT_SORT_KEYS | orjson.OPT_NON_STR_KEYS))
    for name, table in tables.items():
        if columns := sorted(column.name for column in table if column.count()):
            hashed.update(orjson.dumps([name, columns]))
            for rows in _by_position(table, columns).sort(pl.all()).iter_slices(_ROWS_AT_ONCE):
                hashed.update(rows.write_ndjson().encode())
    return hashed.hexdigest()


def _ranks(points: pl.DataFrame, id_column: str) -> tuple[pl.Series, pl.Series]:
    """The ids, which follow the order of a file's rows, and numbers for them that follow the content alone."""
    content = sorted(set(points.columns) - {id_column})
    ordered = _by_position(points, [id_column, *content]).sort(pl.exclude("0"))
    return ordered["0"], ordered.select(pl.struct(pl.exclude("0")).rle_id()).to_series()


def _by_position(table: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    return pl.DataFrame({str(position): table[name] for position, name in enumerate(columns)})
