"""Runs local servers: the Neo4j stores of a data directory, and the embedded Redis."""
