"""The GraphQL types that the analyses give."""
