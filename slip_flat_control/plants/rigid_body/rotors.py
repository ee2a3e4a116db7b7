"""Rotor inertia and Coulomb friction, for an engine whose joints have neither.

A rotor's kinetic energy is J q̇² / 2 in its joint's rate, but a link's is in its absolute rate. With
a and b the absolute rates of the thigh and the shin, the knee's rotor has

    J (b - a)² = 2 J a² + 2 J b² - J (a + b)²

`with_rotors_in_links` puts the first two terms into the links' inertias, so the engine resolves
impacts with them. The last is zero while a leg folds, and is taken back out here as a torque from
the step before. The hip's rotor simply adds to the thigh, because the body does not pitch.
"""

from slip_flat_control.plants.description.hopper import Hopper

# An explicit force is stable while it takes less than all of a joint's speed in one step.
_STABLE_SHARE = 0.5


class Rotors:
    """The efforts that complete the rotors of a hopper loaded `with_rotors_in_links`.

    A sliding actuator's rotor cannot go into a link. It is a flywheel on a stiff viscous coupling.
    """

    def __init__(self, hopper: Hopper, step: float) -> None:
        upper, lower = hopper.powered
        self._step, self._hip, self._second = step, upper.joint, lower.joint
        own = (
            lower.mass
            if lower.joint.kind == "prismatic"
            else lower.inertia["iyy"] + lower.joint.inertia
        )
        # The steepest damping that each joint bears, with which friction holds it at rest.
        self._hip_grip = _STABLE_SHARE * (upper.inertia["iyy"] + upper.joint.inertia) / step
        self._second_grip = _STABLE_SHARE * own / step
        self._last_sum = self._flywheel = 0.0

    def efforts(self, hip_rate: float, second_rate: float) -> tuple[float, float]:
        """Return the efforts on the hip and on the knee or the actuator, for the coming step."""
        hip = -_coulomb(self._hip.friction, self._hip_grip * hip_rate)
        second = -_coulomb(self._second.friction, self._second_grip / 2 * second_rate)
        inertia = self._second.inertia
        if self._second.kind == "revolute":
            both = 2 * hip_rate + second_rate
            excess = inertia * (both - self._last_sum) / self._step
            self._last_sum = both
            return hip + 2 * excess, second + excess
        grip = min(self._second_grip, inertia / self._step)
        drag = grip * (second_rate - self._flywheel)
        self._flywheel += drag * self._step / inertia if inertia else 0.0
        return hip, second - drag


def _coulomb(friction: float, holding: float) -> float:
    return max(-friction, min(holding, friction))
