"""Talks to one Neo4j, whatever its version and its generation of neuPrint's model."""
