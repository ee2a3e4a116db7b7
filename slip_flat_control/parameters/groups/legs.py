"""Parameters of a real leg's joints and of the rigid-body model."""

from slip_flat_control.parameters.spec import Spec

SPECS: tuple[Spec, ...] = ()
