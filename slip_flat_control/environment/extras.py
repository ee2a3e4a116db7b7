"""The check for optional dependencies."""

from importlib.util import find_spec

from slip_flat_control.errors import MissingExtraError


def require(module: str, extra: str, purpose: str) -> None:
    """Raise `MissingExtraError` unless the top-level `module`, which `extra` brings, is there."""
    if find_spec(module) is None:
        raise MissingExtraError(purpose, extra)
