"""The errors that the package raises on purpose. Each message is one line naming the cause."""

from slip_flat_control.install_route import extra_command, library_command


class SlipError(Exception):
    """Root of every error of this package. The command line exits with status 1."""


class InputError(SlipError, ValueError):
    """A parameter, file or argument is wrong. The command line exits with status 2."""


class NoGaitError(InputError):
    """No periodic passive gait passes through the requested apex."""


class MissingExtraError(InputError):
    """An optional dependency is not installed. The message has the command that installs it."""

    def __init__(self, purpose: str, extra: str) -> None:
        super().__init__(f"{purpose} needs the '{extra}' extra: {extra_command(extra)}")


class MissingSolverError(InputError):
    """A QP solver is not installed, as after a colcon build without `slip-flat install`."""

    def __init__(self, name: str) -> None:
        super().__init__(f"the QP solver '{name}' is not installed: {library_command(name)}")
