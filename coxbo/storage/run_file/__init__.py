"""The run file: its schema, and how a run is written to it and read back."""
