"""The `Limits` type."""

from gql_server.schema.plumbing.declare import described, object_type


@object_type
class Limits:
    """What one caller may ask."""

    max_cost: int = described("The highest cost allowed for an operation, in points.")
    max_depth: int = described("The deepest selection.")
    max_page_size: int = described("The largest `first`.")
    timeout_seconds: float = described("The deadline of a request.")
    cost_per_second: int | None = described("How fast the caller's budget refills. Null without a rate limit.")
    cost_burst: int | None = described("The most that the budget holds. Null without a rate limit.")
    cypher_allowed: bool = described("Whether the caller may use `Snapshot.cypher`.")
