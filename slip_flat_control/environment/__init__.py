"""The machine that the package runs on: its cache, data files and optional libraries."""

from slip_flat_control.environment.workspace import use_workspace_libraries

# This runs before any optional library is imported. It cannot be in the package's own
# `__init__.py`, which rosidl may replace with an empty file.
use_workspace_libraries()
