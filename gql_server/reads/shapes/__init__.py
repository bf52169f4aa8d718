"""Reads skeletons and meshes, from Neo4j or from files outside it."""
