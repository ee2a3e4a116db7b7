"""Where each parameter applies in a simulated run, so that none is given in vain without a word."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from slip_flat_control.parameters.schema import SCHEMA

if TYPE_CHECKING:
    from slip_flat_control.parameters.values import Parameters


class Scope(NamedTuple):
    """Parameters whose names begin with one of `names` act only if `holds`, as `where` says."""

    where: str
    holds: Callable[["Parameters"], bool]
    names: tuple[str, ...]


def _is_rigid(parameters: "Parameters") -> bool:
    return parameters.is_free_body or parameters["plant.kind"] != "slip"


def _hopper_with(name: str, value: str) -> Callable[["Parameters"], bool]:
    return lambda parameters: not parameters.is_free_body and parameters[name] == value


# fmt: off
SCOPES = (
    Scope("a free body", lambda p: p.is_free_body, (
        "gait.", "target.sideways_speed", "target.yaw_rate", "pushes.sideways", "start.pose",
        "start.yaw", "lift.", "plant.mismatch", "commands.sideways_speeds", "commands.yaw_rates",
        "driver.imu_position", "graph.mark_time", "driver.joint_labels",
    )),
    Scope("a leg on a boom", lambda p: not p.is_free_body, (
        "leg.", "model.leg_length", "model.stiffness", "limits.leg_offset", "limits.hip_torque",
        "limits.swing_rate", "controller.kind", "controller.solver", "plant.stiffness_scale",
        "sensors.kind", "sensors.contact", "sensors.velocity_noise", "sensors.position_noise",
        "estimator.kind", "start.standing",
    )),
    Scope("a rigid-body plant", _is_rigid, (
        "plant.command_delay", "plant.friction", "plant.motor_scale", "motors.lag",
        "driver.command",
    )),
    Scope("a rigid-body plant whose links or motors are described",
          lambda p: p.is_free_body or (_is_rigid(p) and p.has_leg_model),
          ("driver.delay", "plant.motor_scale")),
    Scope("a hopper with `sensors.kind: proprioceptive`",
          _hopper_with("sensors.kind", "proprioceptive"),
          ("sensors.force_noise", "sensors.force_drift", "sensors.release_report")),
    Scope("a hopper that starts in the air", lambda p: not (p.is_free_body or p["start.standing"]),
          ("start.height", "start.speed")),
    Scope("`controller.kind: paper`", _hopper_with("controller.kind", "paper"), ("paper.",)),
    Scope("`controller.kind: deadbeat`", _hopper_with("controller.kind", "deadbeat"),
          ("deadbeat.",)),
)
# fmt: on


def scopes_of(name: str) -> list[Scope]:
    """Return the scopes that must all hold for the parameter `name` to act."""
    return [scope for scope in SCOPES if name.startswith(scope.names)]


def given_in_vain(parameters: "Parameters") -> dict[str, str]:
    """Return each parameter that was set but does not act in a simulation, and where it would."""
    return {
        name: scope.where.replace("`", "")
        for name, value in parameters.given.items()
        if value != SCHEMA[name].default
        for scope in scopes_of(name)[::-1]
        if not scope.holds(parameters)
    }
