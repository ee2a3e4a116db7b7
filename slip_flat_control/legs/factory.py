"""The leg for each `leg.kind`."""

from slip_flat_control.legs.interface import Leg
from slip_flat_control.legs.real.leg import RealLeg
from slip_flat_control.legs.telescoping import TelescopingLeg
from slip_flat_control.legs.two_link import TwoLinkLeg
from slip_flat_control.parameters.values import Parameters


def make_leg(parameters: Parameters) -> Leg:
    """Return the leg mapping. It knows the model's numbers, never the plant's."""
    parameters = parameters.for_controller()
    if parameters["leg.kind"] == "telescoping":
        return TelescopingLeg(parameters)
    return RealLeg(parameters) if parameters.has_leg_model else TwoLinkLeg(parameters)
