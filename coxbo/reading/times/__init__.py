"""A table's columns -> one time a row."""
