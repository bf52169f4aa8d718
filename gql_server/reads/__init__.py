"""Reads each kind of thing from a snapshot, one to a file. Knows Cypher, and no GraphQL."""
