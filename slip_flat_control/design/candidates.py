"""The designs that are worth trying for a robot, the most promising first."""

import math
from typing import NamedTuple

from slip_flat_control.design.envelope import Envelope
from slip_flat_control.errors import InputError
from slip_flat_control.legs.dimensions import two_link_segments
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.proportions import Proportions, in_proportion, scaled_to_length
from slip_flat_control.parameters.values import Parameters

# A bent leg has the most stroke, and is the best for strong motors. A straighter one gives the
# knee more force for its torque, and a softer spring asks less speed of it.
_LADDER = (
    Proportions(),
    Proportions(stretch=0.95),
    Proportions(stretch=0.88, stiffness=12.0),
    Proportions(stretch=1.0),
    Proportions(stretch=1.0, offset=0.1),
    Proportions(stretch=1.0, offset=0.06, stiffness=25.0),
    Proportions(stretch=1.0, offset=0.03, stiffness=35.0),
)
_TELESCOPING = Proportions(offset=0.1)  # A real actuator's travel is usually about this.
# The target rises above the rest length by at most this share of what the highest hop does. The
# remainder is for what the planner leaves out: impacts, friction, and errors to correct.
_RISE_SHARE = 0.6


class Candidate(NamedTuple):
    """One design.

    Attributes:
        parameters: What the user gave, and what was chosen.
        envelope: What it can do.
        rise: Of its highest hop above the rest length, in rest lengths.
    """

    parameters: Parameters
    envelope: Envelope
    rise: float


def _completed(parameters: Parameters, shares: Proportions) -> Parameters:
    """Return `parameters` with all that is not given chosen in these proportions."""
    given = parameters.given
    if parameters["leg.kind"] == "telescoping":
        chosen = scaled_to_length(parameters, parameters.robot.leg_length, shares)
        travel = parameters.supplied.values.get("limits.leg_offset", math.inf)
        chosen["limits.leg_offset"] = min(chosen["limits.leg_offset"], travel)
        return Parameters({**chosen, **given})
    chosen = in_proportion(parameters, given, parameters.urdf_leg, shares)
    chosen.pop("leg.foot_radius", None)  # It is the URDF's, and follows the rest length.
    completed = parameters.replace({"leg.kind": "two_link", **chosen})
    two_link_segments(completed)  # This refuses a given length that the links cannot reach.
    return completed


def _candidate(parameters: Parameters, shares: Proportions) -> Candidate:
    """Return the design in these proportions, or raise `InputError` if it cannot hop."""
    completed = _completed(parameters, shares)
    envelope = Envelope(completed)
    if envelope.highest is None:
        obstacle = envelope.obstacle(envelope.lowest)
        raise InputError(f"this robot cannot make even a low hop: {obstacle}")
    return Candidate(
        completed, envelope, envelope.highest.apex.height / completed.robot.leg_length - 1
    )


def _with_height(candidate: Candidate) -> Candidate:
    """Return `candidate` with a target's height that lies well inside its envelope."""
    parameters, envelope, rise = candidate
    height = parameters.robot.leg_length * min(Proportions().apex, 1.0 + _RISE_SHARE * rise)
    height, speed = max(height, envelope.lowest.height), parameters.target.speed
    # A speed that is given may need another height, such as one that leaves the swing more time.
    if envelope.obstacle(Apex(height, speed), brief=True):
        fast = [edge.apex.height for edge in envelope.outline if edge.apex.speed >= abs(speed)]
        height = min(fast, key=lambda other: abs(other - height), default=height)
    chosen = parameters.replace({"target.height": float(f"{height:.4g}")})
    return candidate._replace(parameters=chosen)


def _refusal(candidate: Candidate) -> InputError:
    """Return the error for a target that cannot be held, with the range that can."""
    parameters, envelope, rise = candidate
    target, lowest = parameters.target, envelope.lowest.height
    highest = parameters.robot.leg_length * (1.0 + rise)
    possible = f"it can hop from {lowest:.3g} to {highest:.3g} m"
    if lowest <= target.height <= highest:
        possible = f"it can run at up to {envelope.fastest_at(target.height).apex.speed:.2f} m/s"
    return InputError(
        f"an apex of {target.height:g} m and {target.speed:g} m/s cannot be held: "
        f"{envelope.obstacle(target)}; {possible}. Leave the target out to have one chosen"
    )


def candidates(parameters: Parameters) -> list[Candidate]:
    """Return the designs that hold their target in the planner's model, the best first.

    Those that can make the usual hop with room to spare keep the ladder's order, and the rest
    follow by the height of their highest hop. Raises `InputError` if there is none.
    """
    ladder = (_TELESCOPING,) if parameters["leg.kind"] == "telescoping" else _LADDER
    found: list[Candidate] = []
    errors = []
    for shares in ladder:
        try:
            candidate = _candidate(parameters, shares)
        except InputError as error:
            errors.append(error)
            continue
        # Where the user gave the spring and the offset, all proportions come to the same.
        if all(candidate.parameters.given != other.parameters.given for other in found):
            found.append(candidate)
    if not found:
        raise errors[-1]
    if "target.height" not in parameters.given:
        found = [_with_height(candidate) for candidate in found]
    able = [c for c in found if not c.envelope.obstacle(c.parameters.target, brief=True)]
    if not able:
        raise _refusal(max(found, key=lambda candidate: candidate.rise))
    enough = (Proportions().apex - 1.0) / _RISE_SHARE
    return sorted(able, key=lambda candidate: -min(candidate.rise, enough))
