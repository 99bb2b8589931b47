"""The rate ahead of a history: what is usual, what recent events add, and what is then revealed."""
