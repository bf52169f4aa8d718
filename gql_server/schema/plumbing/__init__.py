"""What every type of the schema leans on: declaring fields, batching, look-ahead, pages and cursors."""
