"""The body of a response. It says nothing of who asked or of the cache, so its bytes can be shared and tagged."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from typing import Any, Self

import orjson

from gql_server.errors import Code, GatewayError
from gql_server.execution.masking import FormattedError, format_refusal

TAG_LENGTH = 32
MAX_ERROR_BYTES = 1_000_000


@dataclass(frozen=True, slots=True)
class Answer:
    """A GraphQL response body as bytes, with its ETag and the error codes in it."""

    body: bytes
    tag: str | None = None
    """A digest of the uncompressed body, if the answer may be cached."""
    gzipped: bool = False
    codes: frozenset[Code] = frozenset()

    @property
    def size(self) -> int:
        """In bytes, uncompressed. A gzip stream ends with that figure."""
        return int.from_bytes(self.body[-4:], "little") if self.gzipped else len(self.body)

    @classmethod
    def of_result(cls, data: Any, errors: list[FormattedError], extensions: dict[str, Any], cacheable: bool) -> Self:
        if errors:
            body = orjson.dumps({"data": data, "errors": _abridged(errors), "extensions": extensions})
            return cls(body, codes=codes_of(errors))
        body = orjson.dumps({"data": data, "extensions": extensions})
        return cls(body, hashlib.sha256(body).hexdigest()[:TAG_LENGTH] if cacheable else None)

    @classmethod
    def of_refusal(cls, refusal: GatewayError, max_cost: int | None = None) -> Self:
        """For a request that did not run. Without `max_cost`, for one that is not GraphQL and so has no cost."""
        errors = format_refusal(refusal)
        body: dict[str, Any] = {"errors": errors}
        if max_cost is not None:
            body["extensions"] = cost_extension(refusal.extensions.get("requested", 0), 0, max_cost)
        return cls(orjson.dumps(body), codes=codes_of(errors))


def _abridged(errors: list[FormattedError]) -> list[FormattedError]:
    """One failure can repeat its error for every row. Those past a size are only counted, under their codes."""
    size = 0
    for kept, error in enumerate(errors):
        if size > MAX_ERROR_BYTES:
            omitted = Counter(each["extensions"]["code"] for each in errors[kept:])
            return errors[:kept] + [
                {"message": f"Errors left out: {count} more.", "extensions": {"code": code, "omitted": count}}
                for code, count in omitted.items()
            ]
        size += len(orjson.dumps(error))
    return errors


def cost_extension(requested: object, actual: int, limit: int) -> dict[str, Any]:
    return {"cost": {"requested": requested, "actual": actual, "limit": limit}}


def codes_of(errors: list[FormattedError]) -> frozenset[Code]:
    return frozenset(Code(error["extensions"]["code"]) for error in errors)
