"""Parameters of the node graph."""

from slip_flat_control.parameters.spec import Spec

SPECS: tuple[Spec, ...] = ()
