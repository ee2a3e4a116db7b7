"""MOVED."""

from slip_flat_control.files.logs.log_file import RUN_INFO, describe_run  # noqa: F401
