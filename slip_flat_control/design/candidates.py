"""The designs that are worth trying for a robot, the most promising first."""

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
        return Parameters({**chosen, **given})
    chosen = in_proportion(parameters, given, parameters.urdf_leg, shares)
    chosen.pop("leg.foot_radius", None)  # It is the URDF's, and follows the rest length.
    completed = parameters.replace({"leg.kind": "two_link", **chosen})
    two_link_segments(completed)  # This refuses a given length that the links cannot reach.
    return completed


def _candidate(parameters: Parameters, shares: Proportions) -> Candidate:
    """Return the design in these proportions, or raise `InputError` if it holds no target."""
    completed = _completed(parameters, shares)
    envelope, length = Envelope(completed), completed.robot.leg_length
    if envelope.highest is None:
        raise InputError(
            f"this robot cannot make even a low hop: {envelope.obstacle(envelope.lowest)}"
        )
    highest = envelope.highest.apex.height
    rise = highest / length - 1.0
    if "target.height" not in parameters.given:
        height = length * min(shares.apex, 1.0 + _RISE_SHARE * rise)
        height = float(f"{max(height, envelope.lowest.height):.4g}")
        # A speed that is given may need a higher hop, which leaves the swing more time.
        speed = completed.target.speed
        if envelope.obstacle(Apex(height, speed)):
            fast = [edge.apex for edge in envelope.outline if edge.apex.speed >= abs(speed)]
            heights = (float(f"{apex.height:.4g}") for apex in fast)
            height = min(heights, key=lambda other: abs(other - height), default=height)
        completed = completed.replace({"target.height": height})
    target = completed.target
    if obstacle := envelope.obstacle(target):
        possible = f"it can hop from {envelope.lowest.height:.3g} to {highest:.3g} m"
        if envelope.lowest.height <= target.height <= highest:
            possible = (
                f"it can run at up to {envelope.fastest_at(target.height).apex.speed:.2f} m/s"
            )
        raise InputError(
            f"an apex of {target.height:g} m and {target.speed:g} m/s cannot be held: {obstacle}; "
            f"{possible}. Leave the target out to have one chosen"
        )
    return Candidate(completed, envelope, rise)


def candidates(parameters: Parameters) -> list[Candidate]:
    """Return the designs that hold their target in the planner's model, the best first.

    Those that can make the usual hop with room to spare keep the ladder's order, and the rest
    follow by the height of their highest hop. Raises `InputError` if there is none.
    """
    ladder = (_TELESCOPING,) if parameters["leg.kind"] == "telescoping" else _LADDER
    found: list[Candidate] = []
    refusals = []
    for shares in ladder:
        try:
            candidate = _candidate(parameters, shares)
        except InputError as error:
            refusals.append(error)
            continue
        # Where the user gave the spring and the offset, all proportions come to the same.
        if all(candidate.parameters.given != other.parameters.given for other in found):
            found.append(candidate)
    if not found:
        # A refusal of the target comes with the possible range, and so says the most.
        raise next((error for error in refusals if "it can " in str(error)), refusals[-1])
    enough = (Proportions().apex - 1.0) / _RISE_SHARE
    return sorted(found, key=lambda candidate: -min(candidate.rise, enough))
