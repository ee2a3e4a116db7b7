"""The machine that the package runs on: its cache, data files and optional libraries."""
