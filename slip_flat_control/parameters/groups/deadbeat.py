"""Parameters of the deadbeat baseline."""

from slip_flat_control.parameters.spec import Spec

SPECS: tuple[Spec, ...] = ()
