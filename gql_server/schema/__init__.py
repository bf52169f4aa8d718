"""The GraphQL types, one noun to a file. Resolvers are thin: statements are in `graph`, mathematics in `analysis`.

An object's `origin` is the snapshot that it comes from, as `graph` knows it, and not the GraphQL type of that name.
Types refer to each other in cycles, so a module imports those that it only needs later at its foot.
"""
