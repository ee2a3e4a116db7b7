"""From the operator's velocity to one that the robot can follow from moment to moment.

Velocities are forward + i left, in the frame of the heading. The units are those of `walker`.
"""

import math

from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.plane import capped, clip, inner, length, toward

# The faster it goes, the less of the legs' stroke and effort is left to change speed with. At this
# share of its top speed the acceleration has halved.
_HALVING = 0.5
_GRIP_SHARE = 0.6  # of the friction, which speeding up or turning may use
_TURN_TIME = 0.5  # in which the yaw rate follows its command
_SMOOTHING = 0.15  # the time over which the measured velocity is averaged
# The velocity to hold stays this near the measured one, and the heading this near the yaw [rad].
# After a push the robot goes along, and comes back at its own acceleration.
_LEASH, _YAW_LEASH = 0.3, 0.35
_LAG_TIME = 2.0  # within which the body follows a change of velocity: about two steps
# The integrator's rate, the most that it may add, and the speed below which it adds an offset
# and above which a factor. It rests while the wanted velocity changes by more than the last.
_TRIM_RATE, _MOST_TRIM, _TRIM_SPEED, _CHANGING = 0.3, 0.3, 0.2, 0.15
_TRIM_CUT = 0.6  # of that most, on rough ground, or it would lunge after each stumble
_CALM, _ALARMING = 0.15, 0.24  # errors of velocity at which the alarm begins, and is full
_ALARM_TIME = 3.0  # in which it fades


class Steering:
    """Ramps the velocity and the heading, and keeps both near what the body really does.

    Attributes:
        agility: The acceleration from rest.
        top_speed: The speed that the acceleration fades by.
        heading: The yaw to hold [rad].
        facing: Its unit vector in the world.
        yaw_rate: Its rate.
        command: The velocity that is being approached.
        acceleration: At which it is.
        wanted: The velocity to hold now.
        lagging: That, as late as the body follows it.
        measured: The body's, smoothed.
        factor: On the wanted velocity, which makes up for what the template leaves out.
        offset: Added to it, likewise.
        alarm: From 0 to 1, how hard the robot has lately been pushed off its course.
    """

    agility: float
    top_speed: float
    heading: float
    facing: complex
    yaw_rate: float
    command: complex
    acceleration: float
    wanted: complex
    lagging: complex
    measured: complex
    factor: float
    offset: complex
    alarm: float


def restart(steering: Steering, velocity: complex, yaw: float) -> None:
    """Begin at rest, with the body at this velocity in the world and this yaw [rad]."""
    steering.heading, steering.facing = yaw, toward(yaw)
    steering.measured = velocity / steering.facing
    steering.yaw_rate = steering.alarm = 0.0
    steering.wanted = steering.lagging = steering.offset = 0j
    steering.factor = 1.0


@compiled
def _integrate(steering: Steering, error: complex, step: float) -> None:
    """Most of what the template leaves out, such as a landing's impact, grows with the speed."""
    wanted = steering.wanted
    change = error * (
        _TRIM_RATE * step / (1.0 + (length(wanted - steering.lagging) / _CHANGING) ** 2)
    )
    growth = inner(change, wanted) / (inner(wanted, wanted) + _TRIM_SPEED**2)
    steering.factor = clip(steering.factor + growth, 1.0 - _MOST_TRIM, 1.0 + _MOST_TRIM)
    steering.offset = capped(steering.offset + change - growth * wanted, _MOST_TRIM / 2.0)


@compiled
def _excess(measured: float, wanted: float, lagging: float) -> float:
    """Merely lagging is no push. At top speed it would shorten the steps until the robot spins."""
    slow = 0.6 * wanted
    return measured - clip(measured, min(wanted, lagging, slow), max(wanted, lagging, slow))


@compiled
def steer(
    steering: Steering, agility: float, caution: float, yaw_rate: float, velocity: complex,
    yaw: float, friction: float, step: float,
) -> None:  # fmt: skip
    """Move on by `step` toward `command` and `yaw_rate`, given the body's velocity and yaw.

    It may use the share `agility` of its acceleration. `caution` is 1 on rough ground.
    """
    grip, speed = _GRIP_SHARE * friction, length(steering.wanted)
    fading = 1.0 + (speed / (_HALVING * steering.top_speed)) ** 2
    steering.acceleration = min(agility * steering.agility / fading, grip)
    wanted = steering.wanted + capped(
        steering.command - steering.wanted, steering.acceleration * step
    )
    measured = steering.measured
    measured += min(step / _SMOOTHING, 1.0) * (velocity * steering.facing.conjugate() - measured)
    error = capped(wanted - measured, min(_LEASH, 0.1 + 0.4 * friction))
    steering.measured, steering.wanted = measured, measured + error
    steering.lagging += step / _LAG_TIME * (steering.wanted - steering.lagging)
    # The trunk's mean yaw may differ from the heading, and the command is in the trunk's axes.
    _integrate(steering, capped(steering.wanted - velocity * toward(-yaw), _LEASH), step)
    steering.offset = capped(steering.offset, _MOST_TRIM / 2.0 * (1.0 - _TRIM_CUT * caution))
    steering.factor = min(steering.factor, 1.0 + _MOST_TRIM * (1.0 - _TRIM_CUT * caution))
    ahead = _excess(measured.real, steering.wanted.real, steering.lagging.real)
    aside = _excess(measured.imag, steering.wanted.imag, steering.lagging.imag)
    alarm = clip((math.hypot(ahead, aside) - _CALM) / (_ALARMING - _CALM), 0.0, 1.0)
    steering.alarm = max(steering.alarm - step / _ALARM_TIME, alarm)
    most = grip / speed
    steering.yaw_rate += step / _TURN_TIME * (clip(yaw_rate, -most, most) - steering.yaw_rate)
    lead = steering.heading + steering.yaw_rate * step - yaw
    steering.heading = yaw + clip(lead, -_YAW_LEASH, _YAW_LEASH)
    steering.facing = toward(steering.heading)


@compiled
def preview(steering: Steering, time: float) -> tuple[float, complex]:
    """Return the heading [rad] and the velocity in the world to plan for, `time` from now."""
    heading = steering.heading + steering.yaw_rate * time
    change = capped(steering.command - steering.wanted, steering.acceleration * max(time, 0.0))
    velocity = (steering.wanted + change) * steering.factor + steering.offset
    return heading, velocity * toward(heading)
