"""The GraphQL types, one noun to a file. Resolvers are thin: statements are in `graph`, mathematics in `analysis`.

Types refer to each other in cycles, so a module imports those that it only needs later at its foot.
"""
