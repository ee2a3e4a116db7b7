"""The planning method of each kind of controller, and one plan for a program with no loop."""

import math
from typing import Protocol

from slip_flat_control.errors import InputError
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.robot import UPRIGHT, Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.method import ConstrainedMethod
from slip_flat_control.planning.paper.method import PaperMethod
from slip_flat_control.planning.plans import FlightPlan, StancePlan


class Method(Protocol):
    """A way to plan. It keeps solver workspaces, but no plan: a warm start is passed in."""

    def plan_flight(self, state: SlipState, aim: Apex, previous: FlightPlan | None) -> FlightPlan:
        """Choose the landing and its stance. `previous` is the last plan of this flight."""

    def plan_stance(
        self, state: SlipState, aim: Apex, previous: StancePlan | None
    ) -> StancePlan | None:
        """Plan the rest of a stance, or return None if too little of it is left.

        `previous` is the last plan of this stance, or the flight's plan moved to touchdown, if any.
        """

    def obstacle(self, target: Apex, brief: bool = False) -> str | None:
        """Say why `target`, which has a passive gait, cannot be held; None if it can.

        A `brief` answer is quicker, and may not name the limit that is to blame.
        """


def make_method(parameters: Parameters) -> Method:
    """Return the method that `controller.kind` names."""
    kind = parameters["controller.kind"]
    if kind == "deadbeat":
        raise InputError("controller.kind 'deadbeat' runs only in `simulate` and the studies")
    return PaperMethod(parameters) if kind == "paper" else ConstrainedMethod(parameters)


def _hoppers_method(parameters: Parameters) -> Method:
    if parameters.is_free_body:
        raise InputError(
            "robot.urdf is a free body, and one hop is planned only for a leg on a boom; "
            "use JointController or simulate"
        )
    return make_method(parameters)


def _checked(x: float, z: float, vx: float, vz: float) -> State:
    if not (math.isfinite(x + z + vx + vz) and z > 0):
        raise InputError(f"the state must be finite and above the ground, not {(x, z, vx, vz)}")
    return State(float(x), float(z), float(vx), float(vz))


def plan_flight(
    parameters: Parameters, z: float, vx: float, vz: float = 0.0, leg_angle: float = UPRIGHT
) -> FlightPlan:
    """Choose the landing and the stance that lead to the target, from a flight at time 0 and x 0.

    Args:
        parameters: The robot, its limits, the target and the kind of controller.
        z: The body's height above the ground [m].
        vx: Its forward velocity [m/s].
        vz: Its upward velocity [m/s].
        leg_angle: From +x to the foot-to-body vector [rad].
    """
    if not 0 < leg_angle < math.pi:
        raise InputError(f"leg_angle must lie between 0 and pi, not {leg_angle}")
    state = SlipState(0.0, False, 0.0, *_checked(0.0, z, vx, vz), float(leg_angle))
    return _hoppers_method(parameters).plan_flight(state, parameters.target, None)


def plan_stance(parameters: Parameters, x: float, z: float, vx: float, vz: float) -> StancePlan:
    """Plan the rest of a stance toward the target, from time 0.

    Args:
        parameters: The robot, its limits, the target and the kind of controller.
        x: The body's position ahead of the foot [m].
        z: Its height above the foot [m].
        vx: Its forward velocity [m/s].
        vz: Its upward velocity [m/s].
    """
    state = SlipState(0.0, True, 0.0, *_checked(x, z, vx, vz), math.atan2(z, x))
    plan = _hoppers_method(parameters).plan_stance(state, parameters.target, None)
    if plan is None:
        raise InputError("that stance is all but over, so there is nothing left to plan")
    return plan
