"""The data that needs no file: bundled, downloaded or simulated."""
