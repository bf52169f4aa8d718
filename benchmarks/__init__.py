"""Measures the gateway against the bare driver and against @neo4j/graphql. Run it with `scripts/benchmark`."""
