"""What the resolvers of one request share."""

import asyncio
from collections.abc import Awaitable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import strawberry

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.catalog.view import CatalogView
from gql_server.database.request_state import RequestState
from gql_server.matrix.provider import ConnectionProvider
from gql_server.schema.plumbing.limits import Limits
from gql_server.schema.plumbing.loaders import Fetch, K, Loader, Q, V
from gql_server.schema.plumbing.warnings import Warnings, field_path
from gql_server.selection.strawberry_internals import core_info
from gql_server.selection.tree import Operation, Selected
from gql_server.statements.reader import Reader

ONLY = ()
"""The loader key of a field that is asked of a whole snapshot, and so has no parent to tell apart."""


@dataclass(slots=True)
class Context:
    """The GraphQL context of one request: its operation, its view of the catalog, its state and its data loaders."""

    operation: Operation
    catalog: CatalogView
    visit: RequestState
    limits: Limits
    loaders: dict[Hashable, Loader[Any, Any]] = field(default_factory=dict)
    batches: list[asyncio.Task[Any]] = field(default_factory=list)
    warnings: Warnings = field(default_factory=Warnings)
    provider: ConnectionProvider = field(default_factory=ConnectionProvider)

    async def close(self) -> None:
        """Stop the batches that nobody is waiting for any more."""
        if running := [task for task in self.batches if task.cancel()]:
            await asyncio.wait(running)
        self.loaders.clear()


class Info(strawberry.Info[Context, None]):
    """The `info` argument of a resolver, with look-ahead, batched loading and warnings."""

    @property
    def selected(self) -> Selected:
        """The field being resolved, with all that is selected below it."""
        info = core_info(self)
        return self.context.operation.selected(info.parent_type, info.field_nodes)

    def reader(self, snapshot: StoredSnapshot) -> Reader:
        state = self.context.visit
        return Reader(snapshot, state, state.deadline, find_connected=self.context.provider.connected_ids)

    def load(self, fetch: Fetch[Q, K, V], snapshot: StoredSnapshot, question: Q, key: K) -> Awaitable[V]:
        """Load one key's value, in a batch with the other parents at this level.

        `fetch` is called once as `fetch(reader, question, keys)`, with a reader of `snapshot`, and gives a value for
        each key, in order. `question` holds the batch arguments: only calls with equal ones share a batch. `key` picks
        out this parent, as a body id does. Both must be hashable.
        """
        context = self.context
        # Were levels to share a loader, keys met before would come back early and split the next level's batch.
        batch = (fetch, snapshot, question, len(self.path.as_list()))
        if (loader := context.loaders.get(batch)) is None:
            loader = context.loaders[batch] = Loader(fetch, self.reader(snapshot), question, context.batches)
        return loader.load(key)

    def warn(self, message: str, near_names: Sequence[str] = ()) -> None:
        """Add to `extensions.warnings`, for what only the resolver can know. Mistaken arguments belong in `checks`."""
        self.context.warnings.add(message, field_path(self.path.as_list()), near_names)

    def never_cache(self) -> None:
        """For a field that can change while the snapshots' revisions do not."""
        self.context.visit.cacheable = False
