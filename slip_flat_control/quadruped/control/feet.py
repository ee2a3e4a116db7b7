"""Each foot's own cycle: lift, swing to its foothold, feel for the ground, and stay there."""

import math

import numpy as np

from slip_flat_control.model.body import BodyState
from slip_flat_control.model.compiled import Array
from slip_flat_control.quadruped.control.swing import TOP_OF_SWING, Swing
from slip_flat_control.quadruped.robot.model import LEGS, Quadruped
from slip_flat_control.quadruped.robot.posture import knee_lever, straight_length
from slip_flat_control.quadruped.robot.template import Template

# The swing's feedback [rad/s, and a damping ratio]. It is well damped with up to this long from a
# reading to the middle of its effort [s], and is slowed in proportion where that takes longer.
_BANDWIDTH, _DAMPING_RATIO, _TOLERATED_DELAY = 45.0, 0.8, 0.008
_CLEARANCE = 0.32  # leg lengths that a foot is lifted, if there is time
_LIFT_ACCELERATION = 10.0  # gravities, at most, for that lift
_MOST_ACCELERATION = 16.0  # gravities; a late change of foothold must not throw the body about
# A swing asks for at most this share of what the motors can give the foot. Legs that saturate each
# fall behind in their own way, and that rolls the body.
_EFFORT_SHARE = 0.6
_KNEE_SPEED_SHARE = 0.7  # of the knee's free speed, at most, for that lift
_LANDING_SPEED = 0.25  # speed scales downward: enough for an impact that can be felt
_SEARCH_SPEED = 0.6  # speed scales, faster than the body falls, when the ground is not there
_SLIDING = 0.25  # share of the body's speed that a foot lands with; less needs a wider swing
_TOUCH_LOAD = 0.05  # weights on a foot whose descent has stopped
_FIRM_LOAD = 0.25  # weights, which are a touch even if it has not
_EARLIEST_TOUCH = 0.65  # share of the swing's time
_FOLDED = 1.15  # A swinging leg stays this many times longer than the shortest that it can be.
_SHORTEST = 0.3  # share of the links' length, for a knee that has no stop and would fold through
_OVERSTRETCHED = 0.97  # share of the links' length, beyond which a knee could snap through
_BESIDE = (1, 0, 3, 2)  # For each leg, the other one at its end of the body.


class Feet:
    """All four feet. They start planted.

    Attributes:
        planted: For each foot, whether it is on the ground.
        grounds: The height of the ground at which each foot stands, or expects to land [m].
    """

    def __init__(self, robot: Quadruped, template: Template, delay: float) -> None:
        self._slip, self._tick = template.parameters.robot, template.parameters.tick
        bandwidth = _BANDWIDTH * min(_TOLERATED_DELAY / (delay + 1.5 * self._tick), 1.0)
        self._stiffness, self._damping = bandwidth**2, 2 * _DAMPING_RATIO * bandwidth
        lever = min(knee_lever(leg, template.standing_height) for leg in robot.legs)
        self._lift_speed = _KNEE_SPEED_SHARE * lever * robot.motors.free_speeds[2::3].min()
        full = straight_length(robot.legs)
        shortest = max(_FOLDED * robot.length_range[0], _SHORTEST * full)
        self._lengths = shortest, template.longest_leg
        self._most_acceleration = min(
            _MOST_ACCELERATION * self._slip.gravity, _EFFORT_SHARE * template.foot_acceleration
        )
        self._overstretched = min(_OVERSTRETCHED * full, robot.length_range[1])
        self._radii = np.outer(robot.foot_radii, (0.0, 0.0, 1.0))
        self._swings: dict[int, Swing] = {}
        self.planted, self.grounds = np.ones(LEGS, bool), [0.0] * LEGS

    def lift(self, leg: int, state: BodyState) -> None:
        """Begin a swing from where the foot is."""
        sole, velocity = state.soles[leg], state.foot_velocities[leg]
        self._swings[leg] = Swing(
            self._slip, self._tick, self._most_acceleration, state.time, sole, velocity
        )
        self.planted[leg] = False

    def aim(
        self, leg: int, foothold: tuple[float, float], time: float, body_velocity: Array
    ) -> None:
        """Set where and when a swinging foot lands, and the body's velocity by then."""
        swing, slip = self._swings.get(leg), self._slip
        if swing is None:
            return
        (vx, vy, _), ground = body_velocity.tolist(), self.grounds[leg]
        swing.goal, swing.ends = [*foothold, ground], time
        swing.goal_velocity = [_SLIDING * vx, _SLIDING * vy, -_LANDING_SPEED * slip.speed_scale]
        # A cubic that rises by h in the time t peaks at 1.5 h / t and at 6 h / t².
        rising = TOP_OF_SWING * max(time - swing.began, 0.0)
        swing.top = ground + min(
            _CLEARANCE * slip.leg_length,
            _LIFT_ACCELERATION * slip.gravity * rising**2 / 6.0,
            self._lift_speed * rising / 1.5,
        )

    def hurry(self, leg: int, time: float) -> None:
        """Have a foot that is still in the air reach for the ground from `time` on."""
        if swing := self._swings.get(leg):
            swing.ends = min(swing.ends, time)

    def feel(self, state: BodyState) -> None:
        """Plant each descending foot that has met the ground, and note the ground's height."""
        weight, heights = self._slip.weight, state.soles[:, 2].tolist()
        for leg, beside in enumerate(_BESIDE):
            swing = self._swings.get(leg)
            if swing is None:
                self.grounds[leg] = heights[leg]
            elif swing.progress(state.time) < _EARLIEST_TOUCH:
                # It expects the ground that the foot beside it stands on.
                if beside not in self._swings:
                    self.grounds[leg] = heights[beside]
            else:
                stopped = swing.velocity[2] < min(2 * state.foot_velocities[leg, 2], 0.0)
                if state.loads[leg] > (_TOUCH_LOAD if stopped else _FIRM_LOAD) * weight:
                    self.planted[leg], self.grounds[leg] = True, heights[leg]
                    del self._swings[leg]

    def accelerations(self, state: BodyState, hips: Array) -> Array:
        """Return the acceleration to give each foot over the coming tick; shape (4, 3) [m/s²].

        `hips` are relative to the body's origin [m].
        """
        vx, vy, vz = body = state.velocity.tolist()
        search = [
            _SLIDING * vx,
            _SLIDING * vy,
            min(vz, 0.0) - _SEARCH_SPEED * self._slip.speed_scale,
        ]
        # A sole is a radius below its foot's centre, so the hip is lowered alike.
        anchors, soles = (hips + state.origin - self._radii).tolist(), state.soles.tolist()
        wanted = [[0.0, 0.0, 0.0]] * LEGS
        for leg, (hip, sole) in enumerate(zip(anchors, soles, strict=True)):
            if leg not in self._swings:
                if math.dist(hip, sole) <= self._overstretched:
                    continue
                # The ground has gone, or the body has left the foot behind.
                self.lift(leg, state)
                self.hurry(leg, state.time)
            swing = self._swings[leg]
            swing.step_over(state.time, sole)
            swing.keep_within(hip, body, *self._lengths)
            feedback = [
                self._stiffness * (at - now) + self._damping * rate
                for at, now, rate in zip(swing.position, sole, swing.velocity, strict=True)
            ]
            forward = swing.advance(state.time, search)
            wanted[leg] = [sum(pair) for pair in zip(feedback, forward, strict=True)]
        # A planted foot is only damped, which holds it back if it slips or the ground gives way.
        return wanted - self._damping * state.foot_velocities
