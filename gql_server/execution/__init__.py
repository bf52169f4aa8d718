"""Takes one GraphQL request from its text to its answer. Knows GraphQL, not neurons."""
