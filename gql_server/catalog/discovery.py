"""Keeps the list of one server's snapshots in step with its Meta nodes."""

import asyncio
import time
from typing import Any

import structlog

from gql_server.catalog.derived_tables import DerivedTables
from gql_server.catalog.profile import survey, take_inventory
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.database.revisions import revision_of
from gql_server.database.server import Server

log = structlog.get_logger()

SURVEYS_AT_ONCE = 2
"""They take turns in the server's queue like any caller's statements, and must fit in the smallest."""


class Discovery:
    """The snapshots of one server. `refresh` reads its Meta nodes again, and profiles each new revision."""

    def __init__(self, server: Server, tables: DerivedTables, remembered: list[str]) -> None:
        self.server = server
        self._tables = tables
        self._withdrawals = server.withdrawals
        self.snapshots: list[StoredSnapshot] = []
        """While the server is down these stay listed, so that a bare name cannot slide to an older version."""
        self.expect([*remembered, *server.settings.expect])

    def expect(self, names: list[str]) -> None:
        """List these names as unavailable, until the server says what it holds."""
        listed = {snapshot.name for snapshot in self.snapshots}
        for name in dict.fromkeys(names):
            if name not in listed and not self.server.available:
                dataset, _, tag = name.partition(":")
                self.snapshots = [*self.snapshots, StoredSnapshot(dataset, tag or None, self.server, self._tables)]

    async def refresh(self) -> None:
        metas = await self.server.read_metas()
        if self._withdrawals != self.server.withdrawals:
            self._withdrawals = self.server.withdrawals
            for snapshot in self.snapshots:
                self._tables.forget(snapshot.revision)
        if metas is None:
            return
        surveyed = {snapshot.revision: snapshot for snapshot in self.snapshots if snapshot.found}
        current = {
            revision_of(meta): meta for meta in metas if meta.get("dataset") and isinstance(meta["dataset"], str)
        }
        if new := {revision: meta for revision, meta in current.items() if revision not in surveyed}:
            surveyed |= await self._survey(new)
            # A revision returns when its replica does. Tables built as it was last leaving may be of another.
            for revision in new:
                self._tables.forget(revision)
        self.snapshots = [surveyed[revision] for revision in current]

    async def _survey(self, metas: dict[str, dict[str, Any]]) -> dict[str, StoredSnapshot]:
        inventory = asyncio.ensure_future(take_inventory(self.server))
        turns = asyncio.Semaphore(SURVEYS_AT_ONCE)

        async def snapshot_of(revision: str, meta: dict[str, Any]) -> StoredSnapshot:
            tag = str(meta["tag"]) if meta.get("tag") not in (None, "") else None
            try:
                async with turns:
                    found = await survey(self.server, await inventory, meta)
            except Exception as error:  # One odd dataset must not take the server's others with it.
                log.warning(
                    "cannot read a snapshot", server=self.server.name, dataset=meta["dataset"], cause=repr(error)
                )
                return StoredSnapshot(meta["dataset"], tag, self.server, self._tables)
            replaces = any(each.found and (each.dataset, each.tag) == (meta["dataset"], tag) for each in self.snapshots)
            edited_at = time.monotonic() if replaces else None
            return StoredSnapshot(meta["dataset"], tag, self.server, self._tables, revision, found, edited_at=edited_at)

        return dict(zip(metas, await asyncio.gather(*map(snapshot_of, metas, metas.values())), strict=True))
