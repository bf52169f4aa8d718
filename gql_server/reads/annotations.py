"""Annotations and landmarks, as CATMAID has them. Both are few, and are kept whole as derived tables."""

from gql_server.catalog.derived_tables import Sized
from gql_server.statements.filters import TextFilter
from gql_server.statements.reader import Reader, Statement
from gql_server.statements.regexes import passing_filter

Annotations = dict[str, list[str]]
"""Each annotation, by name, with those that annotate it."""
Landmarks = dict[str, dict[str, list[float]]]
"""Locations by group, then by name."""


async def all_annotations(reader: Reader) -> Annotations:
    async def read(reader: Reader) -> Sized[Annotations]:
        statement = Statement(reader)
        rows = await statement.value(
            f"MATCH (annotation:{statement.label('Annotation')})",
            "WITH annotation.name AS name, [(above)-[:Annotates]->(annotation) | above.name] AS above",
            "RETURN collect([name, above])",
        )
        return {name: sorted(above) for name, above in sorted(rows)}, 400 * len(rows)

    return await reader.table("annotations", read) if reader.survey.counts.annotations else {}


async def annotations_passing(annotations: Annotations, text: TextFilter | None, above: str | None) -> list[str]:
    """The names that pass `text`, of those that carry `above` directly. Either may be left out."""
    names = [name for name, carried in annotations.items() if above in (None, *carried)]
    return await passing_filter(text, names) if text else names


async def bodies_annotated(reader: Reader, names: list[str]) -> dict[str, list[int]]:
    """The ids of the bodies that directly carry each annotation, in order."""
    if not names:
        return {}
    statement = Statement(reader)
    rows = await statement.value(
        f"UNWIND {statement.param(list(dict.fromkeys(names)))} AS name",
        f"MATCH (:{statement.label('Annotation')} {{name: name}})-[:Annotates]->(n:{statement.label('Segment')})",
        f"WITH name, n.bodyId AS id LIMIT {statement.param(reader.max_working_rows + 1)}",
        "WITH name, collect(id) AS ids",
        "RETURN collect([name, ids])",
    )
    reader.check_held(sum(len(ids) for _, ids in rows), "annotations of bodies")
    return {name: [] for name in names} | {name: sorted(ids) for name, ids in rows}


async def all_landmarks(reader: Reader) -> Landmarks:
    async def read(reader: Reader) -> Sized[Landmarks]:
        statement = Statement(reader)
        rows = await statement.value(
            f"MATCH (mark:{statement.label('Landmark')})",
            "RETURN collect([mark.group, mark.name, mark.location.x, mark.location.y, mark.location.z])",
        )
        groups: Landmarks = {}
        for group, name, *location in sorted(row for row in rows if None not in row):
            groups.setdefault(group, {})[name] = location
        return groups, 400 * len(rows)

    survey = reader.survey
    has_landmarks = survey.layout.label_name("Landmark") in survey.inventory.labels
    return await reader.table("landmarks", read) if has_landmarks else {}
