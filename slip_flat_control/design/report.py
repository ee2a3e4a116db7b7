"""A design as lines for people, and as JSON."""

from dataclasses import asdict

from slip_flat_control.design.designer import Design, has_mujoco
from slip_flat_control.design.envelope import Bound
from slip_flat_control.install_route import extra_command
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.text_files import shown

_MAIN = (
    "model.leg_length", "model.stiffness", "limits.leg_offset", "limits.swing_rate",
    "target.height", "target.speed",
)  # fmt: skip


def _pair(parameters: Parameters, name: str) -> str:
    return " and ".join(f"{value:.4g}" for value in parameters.numbers(name))


def _robot_lines(parameters: Parameters) -> list[str]:
    line = f"robot: {parameters.robot.mass:.3g} kg"
    if parameters["leg.kind"] != "two_link":
        return [f"{line}, with a telescoping leg"]
    lines = [
        f"{line}, links of {_pair(parameters, 'leg.link_lengths')} m, motors of "
        f"{_pair(parameters, 'motors.peak_efforts')} N m, knee {parameters['leg.knee']}"
    ]
    if leg := parameters.urdf_leg:
        hip, knee = shown(leg.thigh.joint.name), shown(leg.shin.joint.name)
        lines.append(f"  in the URDF the hip is {hip} and the knee is {knee}")
    return lines


def ability_lines(design: Design) -> list[str]:
    """Return what the robot can do and what was seen on MuJoCo. They hold no user's text."""
    highest, fastest, length = design.highest, design.fastest, design.parameters.robot.leg_length
    lines = [
        "in the planner's model, which has no impacts or sensor errors, so expect less:",
        f"  highest hop: the hip at {highest.apex.height:.3f} m, "
        f"{highest.apex.height - length:.3f} m above the rest length",
        f"    beyond it, {highest.limit}",
        f"  top speed: {fastest.apex.speed:.2f} m/s at an apex of {fastest.apex.height:.3f} m "
        f"({design.fastest_on_target.apex.speed:.2f} m/s at the target's)",
        f"    beyond it, {fastest.limit}",
    ]
    if not design.checks:
        return [*lines, "not checked on MuJoCo"]
    verdicts = [f"  {line}" for check in design.checks for line in check.verdict.splitlines()]
    return [*lines, "on MuJoCo, from standing:", *verdicts]


def report(design: Design) -> str:
    """Return the robot, the assumptions, the choices, the envelope and the checks."""
    parameters = design.parameters
    lines = _robot_lines(parameters)
    if design.assumed:
        lines += ["assumed (set the parameter if you know better):"]
        lines += [f"  {name}: {clause}" for name, clause in design.assumed.items()]
    lines.append(f"design, with kL/(mg) = {parameters.robot.relative_stiffness:.3g}:")
    for name in _MAIN:
        source = "" if name in design.chosen else ", as given"
        lines.append(f"  {name}: {parameters[name]:g} {SCHEMA[name].unit}{source}")
    lines += ability_lines(design)
    if not has_mujoco():
        lines[-1] += f", which is not installed: {extra_command('mujoco')}"
    return "\n".join(lines)


def as_json(design: Design) -> dict[str, object]:
    """Return the design as `--json` prints it."""

    def bound(edge: Bound) -> dict[str, object]:
        return {**asdict(edge.apex), "limit": edge.limit}

    return {
        "parameters": {**design.parameters.supplied.values, **design.parameters.given},
        "chosen": list(design.chosen),
        "assumed": design.assumed,
        "highest_hop": bound(design.highest),
        "top_speed": bound(design.fastest),
        "envelope": [bound(edge) for edge in design.envelope.outline],
        "on_target": design.on_target,
        "checks": [
            {**asdict(check.target), "on_target": check.held, "verdict": check.verdict}
            for check in design.checks
        ],
    }
