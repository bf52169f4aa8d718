"""Documents, limits, cost, budgets, the result cache and the executor. Knows GraphQL, not neurons."""
