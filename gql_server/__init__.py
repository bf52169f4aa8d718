"""A read-only GraphQL gateway over connectomes kept in Neo4j in neuPrint's data model."""

from importlib.metadata import version

__version__ = version("connectome-gql")
