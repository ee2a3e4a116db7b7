"""What one run of `slip-flat hop` consists of."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from slip_flat_control.ros.startup.graph import Process


class HopPlan(NamedTuple):
    """The processes of one run.

    Attributes:
        nodes: The package's own. The first measures the run, and is the one that should end it.
        environment: Variables that every process gets.
        programs: The commands of any others, by name.
    """

    nodes: Sequence[Process]
    environment: Mapping[str, str] = MappingProxyType({})
    programs: Mapping[str, Sequence[str]] = MappingProxyType({})
