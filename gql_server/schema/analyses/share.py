"""The `Share` type, in which completeness is given."""

from gql_server.schema.plumbing.declare import described, field, object_type
from gql_server.schema.plumbing.scalars import Long

TRACED = ["Traced"]
"""The statuses that count as reconstructed, unless a caller names others."""


@object_type
class Share:
    """A part of a whole."""

    count: Long = described("The part.")
    total: Long = described("The whole.")

    @field()
    def fraction(self) -> float | None:
        """The part over the whole. Null if the whole is 0."""
        return self.count / self.total if self.total else None
