"""MOVED."""

from slip_flat_control.description.document import read_document  # noqa: F401
