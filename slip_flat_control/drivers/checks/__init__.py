"""Checks of the raw joint samples. They report problems, and `safety` acts on them."""
