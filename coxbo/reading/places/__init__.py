"""A table's columns -> one place a row."""
