"""The strawberry types, one noun a file, and their loaders. Holds no Cypher."""
