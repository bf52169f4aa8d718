"""The entries of `private_datasets` and of a key's or a grant's `datasets`, and which snapshots they cover."""

from collections.abc import Collection, Iterable, Iterator

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.errors import shown
from gql_server.settings import Settings


def folded(entries: Iterable[str]) -> frozenset[str]:
    return frozenset(entry.strip().casefold() for entry in entries)


def covers(entries: Collection[str], snapshot: StoredSnapshot) -> bool:
    """Whether the folded entries cover a snapshot.

    "fly" covers every version, "fly:v1" that one, and "fly:" the one without a tag.
    """
    return any(name in entries for name in _names_of(snapshot))


def idle_entries(settings: Settings, snapshots: Iterable[StoredSnapshot]) -> Iterator[str]:
    """A sentence for each entry that covers no snapshot. A misspelt one leaves data public."""
    names = {name for snapshot in snapshots for name in _names_of(snapshot)}
    lists = {"private_datasets": settings.private_datasets}
    lists |= {f"The `datasets` of the key {shown(key.name)}": list(key.datasets) for key in settings.keys}
    for number, grant in enumerate(settings.grants, 1):
        lists[f"The `datasets` of grant {number}"] = list(grant.datasets)
    for place, entries in lists.items():
        for entry in entries:
            if names.isdisjoint(folded([entry])):
                yield f"{place} has {shown(entry)}, which matches no dataset or version."


def _names_of(snapshot: StoredSnapshot) -> frozenset[str]:
    # Some databases keep the version in the dataset's own name, and have no tag.
    return folded((snapshot.dataset, snapshot.dataset.partition(":")[0], f"{snapshot.dataset}:{snapshot.tag or ''}"))
