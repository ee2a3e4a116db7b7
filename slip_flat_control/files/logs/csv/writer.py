"""MOVED."""

from slip_flat_control.files.logs.table import CsvLog  # noqa: F401
