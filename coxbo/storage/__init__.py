"""The run file, and exports."""
