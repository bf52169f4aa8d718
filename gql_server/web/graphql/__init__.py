"""The /graphql route."""
