"""The data directory: pinned downloads, Neo4j stores and the embedded Redis."""
