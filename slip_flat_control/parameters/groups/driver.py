"""Parameters of the bridge to a robot's drivers."""

from slip_flat_control.parameters.spec import Spec

SPECS: tuple[Spec, ...] = ()
