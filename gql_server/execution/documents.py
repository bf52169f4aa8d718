"""From a query's text to a valid document. Nothing here depends on the variables, so it is done once for each text."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import orjson
from graphql import (
    DocumentNode,
    FragmentDefinitionNode,
    GraphQLError,
    GraphQLSchema,
    NoFragmentCyclesRule,
    OperationDefinitionNode,
    OperationType,
    Token,
    TokenKind,
    parse,
    validate,
)

from gql_server.errors import Code, GatewayError, over_limit, shown
from gql_server.execution.caching.dependencies import Dependencies
from gql_server.execution.masking import InvalidRequest
from gql_server.execution.shape import check_document
from gql_server.lru import LruCache
from gql_server.settings import Settings

REMEMBERED_BYTES = 16_000_000
BYTES_PER_TOKEN = 600
MAX_ERRORS = 20


@dataclass(frozen=True, slots=True)
class Document:
    """A query's text, parsed and validated."""

    text: str
    tree: DocumentNode
    digest: bytes
    """The same for texts that differ only in spacing, commas and comments."""
    operations: dict[str | None, OperationDefinitionNode]
    _dependencies: dict[int, Dependencies] = field(default_factory=dict, compare=False, repr=False)

    def dependencies(self, operation: OperationDefinitionNode) -> Dependencies:
        """Where one of its operations names snapshots."""
        if (found := self._dependencies.get(id(operation))) is None:
            found = self._dependencies[id(operation)] = Dependencies(self.tree, operation)
        return found

    def operation(self, name: str | None) -> OperationDefinitionNode:
        if name is None and len(self.operations) == 1:
            return next(iter(self.operations.values()))
        if name in self.operations:
            return self.operations[name]
        fault = "has several operations" if name is None else f"has no operation named {shown(name)}"
        names = ", ".join(shown(known) for known in list(self.operations)[:10] if known)
        advice = f"Set operationName to one of {names}." if names else "Leave operationName out."
        raise GatewayError(Code.GRAPHQL_VALIDATION_FAILED, f"The document {fault}. {advice}")


class Documents:
    """Parses and validates queries, and keeps the documents in an LRU cache."""

    def __init__(self, schema: GraphQLSchema, settings: Settings) -> None:
        self._schema = schema
        self._settings = settings
        self._remembered: LruCache[str, Document] = LruCache(REMEMBERED_BYTES)

    def recall(self, text: str) -> Document | None:
        """The cached document for this text, if there is one."""
        return self._remembered.get(text)

    def read(self, text: str) -> Document:
        """Parse, validate and cache a text. Raises GatewayError if it is invalid or over a limit."""
        tree = self._parse(text)
        operations = [node for node in tree.definitions if isinstance(node, OperationDefinitionNode)]
        _check_read_only(operations)
        self._check_shape(tree)
        if errors := validate(self._schema, tree, max_errors=MAX_ERRORS):
            raise InvalidRequest(Code.GRAPHQL_VALIDATION_FAILED, errors)
        tokens = list(_tokens(tree))
        meaning = [(token.kind.value, token.value) for token in tokens if token.kind is not TokenKind.COMMENT]
        by_name = {operation.name.value if operation.name else None: operation for operation in operations}
        document = Document(text, tree, hashlib.sha256(orjson.dumps(meaning)).digest(), by_name)
        self._remembered.put(text, document, size=3 * len(text) + BYTES_PER_TOKEN * len(tokens))
        return document

    def _parse(self, text: str) -> DocumentNode:
        limit = self._settings.max_tokens
        try:
            return parse(text, max_lexical_tokens=limit, max_comments=limit)
        except GraphQLError as error:
            if error.message.startswith(f"Syntax Error: Document contains more than {limit} "):
                advice = "Send long lists as variables."
                raise over_limit("The document has too many tokens", "max_tokens", limit, advice=advice) from None
            raise InvalidRequest(Code.GRAPHQL_PARSE_FAILED, [error]) from None

    def _check_shape(self, tree: DocumentNode) -> None:
        try:
            check_document(tree, self._settings)
        except GatewayError as error:
            # A fragment that spreads itself is endlessly deep, but the cycle is what its author needs to hear of.
            has_fragments = any(isinstance(node, FragmentDefinitionNode) for node in tree.definitions)
            too_deep = has_fragments and error.extensions.get("setting") == "max_depth"
            if too_deep and (cycles := validate(self._schema, tree, [NoFragmentCyclesRule], MAX_ERRORS)):
                raise InvalidRequest(Code.GRAPHQL_VALIDATION_FAILED, cycles) from None
            raise


def _check_read_only(operations: list[OperationDefinitionNode]) -> None:
    for operation in operations:
        if operation.operation is not OperationType.QUERY:
            kind = operation.operation.value
            message = f"This API has only queries: it cannot run a {kind}."
            raise GatewayError(Code.GRAPHQL_VALIDATION_FAILED, message, operationType=kind)


def _tokens(tree: DocumentNode) -> Iterator[Token]:
    token = tree.loc.start_token if tree.loc else None
    while token:
        yield token
        token = token.next
