"""The benchmark at the size of a whole nervous system, with SciPy as the floor and plain Cypher as the peer."""
