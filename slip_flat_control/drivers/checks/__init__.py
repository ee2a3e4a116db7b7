"""Checks of the raw joint samples. They report problems, and `control.safety` acts on them."""
