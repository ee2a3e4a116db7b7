"""The planning method for each kind of controller."""

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.method import ConstrainedMethod
from slip_flat_control.planning.interface import Method
from slip_flat_control.planning.paper.method import PaperMethod


def make_method(parameters: Parameters) -> Method:
    """Return the method that `controller.kind` names."""
    kind = parameters["controller.kind"]
    if kind == "deadbeat":
        raise InputError("controller.kind 'deadbeat' runs only in `simulate` and the studies")
    return PaperMethod(parameters) if kind == "paper" else ConstrainedMethod(parameters)
