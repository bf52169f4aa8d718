"""The GraphQL types, one noun to a file. Resolvers are thin: statements are in `reads`, mathematics in `analysis`.

An object's `origin` is the `StoredSnapshot` that it comes from.
Types refer to each other in cycles, so a module imports those that it only needs later at its foot.
"""
