"""The released path of `graph.recent`."""

from gql_server.graph.recent import Recent

__all__ = ["Recent"]
