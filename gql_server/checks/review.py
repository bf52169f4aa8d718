"""Applies the rules to every argument of an operation, before it runs and after."""

import asyncio
import time
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from graphql import (
    ExecutionResult,
    GraphQLArgument,
    GraphQLInputField,
    GraphQLInputObjectType,
    get_named_type,
)

from gql_server.catalog.view import CatalogView
from gql_server.checks.argument import Answered, Argument, Deferred, Position, has_items
from gql_server.checks.rules import FIELD_RULES, frees_its_parts, rules_for
from gql_server.checks.variables import check_as_written
from gql_server.database.request_state import RequestState
from gql_server.errors import GatewayError
from gql_server.schema.plumbing.warnings import Warnings, field_path
from gql_server.selection.tree import Operation, Selected
from gql_server.statements.reader import Reader

Definitions = Mapping[str, GraphQLArgument] | Mapping[str, GraphQLInputField]


class Review:
    """The checks on one request. Building one raises GatewayError for an argument that cannot mean anything.

    Whether a name matches anything is asked only afterwards, in `finish`. The answer itself usually shows that it
    does, and then no statement is needed.
    """

    def __init__(self, operation: Operation, sent: Mapping[str, Any], view: CatalogView) -> None:
        """`sent` holds the variables as they came."""
        self.warnings = Warnings()
        self._view = view
        self._deferred: list[Deferred] = []
        positions = _positions(operation.fields, None)
        for position in positions:
            field = position.field
            owner = f"{field.type_name}.{field.name}"
            if check := FIELD_RULES.get(owner):
                self._deferred.append(Deferred(position, check, is_binding=True))
            self._apply_rules(owner, field.definition.args, field.arguments, position, outer=None)
        check_as_written(operation, positions, sent, self.warnings)

    async def finish(self, result: ExecutionResult, state: RequestState) -> None:
        if not self._deferred:
            return
        failed = {field_path(error.path or ()) for error in result.errors or ()}
        try:
            async with asyncio.timeout(state.deadline - time.monotonic()):
                for deferred in self._deferred:
                    if not self.warnings.is_full and deferred.position.path not in failed:
                        await self._make(deferred, result.data, state)
        except (GatewayError, TimeoutError):
            state.cacheable = False
            self.warnings.add("The names in this request could not be checked, as a database did not answer in time.")

    def _apply_rules(
        self, owner: str, definitions: Definitions, given: Mapping[str, Any], position: Position, outer: Argument | None
    ) -> None:
        is_binding = outer is None or (outer.is_binding and not frees_its_parts(owner, given))
        for name, value in given.items():
            if value is None:
                continue
            definition = definitions[name]
            argument = Argument(
                name, value, definition.default_value, given, position, self.warnings, self._deferred, is_binding, outer
            )
            for rule in _rules(owner, name) or ():
                rule(argument)
            if isinstance(named := get_named_type(definition.type), GraphQLInputObjectType):
                for parts in value if isinstance(value, list) else [value]:
                    self._apply_rules(named.name, named.fields, parts, position, argument)

    async def _make(self, deferred: Deferred, data: Any, state: RequestState) -> None:
        position = deferred.position
        if not (values := position.values(data)):
            return
        readers = [Reader(each, state, state.deadline) for each in position.snapshots(self._view)]
        matched = deferred.is_binding and any(has_items(position.field, value) for value in values)
        if readers:
            async for finding in deferred.check(Answered(readers, values, matched)):
                self.warnings.add(finding.message, position.path, finding.near_names)
                if self.warnings.is_full:
                    return


_rules = cache(rules_for)


def _positions(fields: Sequence[Selected], above: Position | None) -> list[Position]:
    """Of the fields that take arguments, apart from introspection."""
    found = []
    for field in fields:
        if (field.below or field.arguments) and not field.name.startswith("__"):
            position = Position(field, above)
            if field.arguments:
                found.append(position)
            found += _positions(field.below, position)
    return found
