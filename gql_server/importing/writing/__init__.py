"""Writes a Connectome into Neo4j, and removes it again."""
