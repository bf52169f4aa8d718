"""The Cypher of neuPrint's clients, rewritten so that it needs no APOC and runs on every line of Neo4j."""
