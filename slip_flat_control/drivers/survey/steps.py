"""The steps of `slip-flat check`, in order."""

import math

from slip_flat_control.drivers.bridge import make_template
from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.drivers.proof.proof import WiringProof
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.drivers.survey.by_hand import HOLDING_TIME, joints_of, survey_by_hand
from slip_flat_control.drivers.survey.by_stops import survey_by_stops
from slip_flat_control.drivers.survey.recording import Bench, Recording, Survey, medians
from slip_flat_control.drivers.survey.timing import needed_signals, survey_timing
from slip_flat_control.drivers.survey.vectors import survey_force, survey_imu, survey_imu_heading
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.findings import UNPROVEN
from slip_flat_control.safety.protection import unprotected

_MOST_NAMES_SHOWN = 12
_REHEARSAL_TIME = 0.5  # s of readings at rest, which every check before arming has judged by then
_STAND = "Stand the robot upright and still on its foot, with all its weight on it"
_PUSH = "Push the body forward sharply, once, and let it come to rest"
_LAY = "Put the robot on level ground, upright and still, as it will be when it is armed"
_RAISE = "Tilt the body by about 20 degrees, so that its front goes up"


def survey_robot(parameters: Parameters, bench: Bench, seconds: float) -> Survey:
    """Listen to a robot at rest for `seconds`, then go through the steps that need the user."""
    survey, needed = Survey(parameters), needed_signals(parameters)
    rest = bench.listen(seconds)
    survey_timing(survey, rest, bench)
    heard = {signal for signal in needed if len(rest[signal]) > 1}
    if robot := (wiring := Wiring(parameters)).robot:
        survey.base = robot.base_pose[:3, :3]
    attended = "joint" in heard and (
        survey_by_stops(survey, bench, wiring) if robot else survey_by_hand(survey, bench)
    )
    attended = attended and bench.ask(_LAY if robot else _STAND) is not None
    if attended:
        standing = bench.listen(HOLDING_TIME)
        rest = {signal: standing[signal] or messages for signal, messages in rest.items()}
    elif "joint" in heard:
        survey.notes.append("no joint was moved by hand, so signs and zeros are not confirmed")
    if "joint" in heard:
        _survey_joints(survey, rest, bench.publishers("joint"))
    if "imu" in heard:
        survey_imu(survey, rest["imu"])
        if attended and (push := bench.ask(_RAISE if robot else _PUSH)) is not None:
            felt = bench.listen(HOLDING_TIME) if robot else push
            survey_imu_heading(survey, rest["imu"], felt["imu"])
    if "force" in heard:
        survey_force(survey, rest["force"], attended)
    if attended and "contact" in needed and not medians(standing["contact"]).get("closed"):
        survey.problems.append("the contact switch is open or silent while the robot stands")
    if heard >= set(needed) - {"contact"} and (refusal := _refusal(survey.parameters, rest)):
        survey.problems.append(f"with these settings the robot would not arm: {refusal}")
    survey.notes += unprotected(survey.parameters)
    return survey


def _survey_joints(survey: Survey, rest: Recording, publishers: int) -> None:
    topic, positions = survey.parameters.text("driver.joint_topic"), medians(rest["joint"])
    joints = joints_of(survey)
    units = [j.unit if j.scale == 1.0 else f"{j.scale:.4g} {j.unit}" for j in joints]
    survey.topics[topic]["units"] = ", ".join(units if len(units) < 4 else dict.fromkeys(units))
    if missing := [joint.name for joint in joints if joint.name not in positions]:
        setting = f"driver.joint_{'labels' if survey.parameters.is_free_body else 'names'}"
        found = ", ".join(repr(name[:40]) for name in list(positions)[:_MOST_NAMES_SHOWN])
        survey.problems.append(
            f"{topic} has no position for {', '.join(map(repr, missing))}: set {setting} "
            f"from {found or 'the names that the driver gives'}"
        )
    for joint in joints:
        readings = [m.values[joint.name] for m in rest["joint"] if joint.name in m.values]
        if (
            publishers > 1
            and 0.0 in readings
            and abs(positions.get(joint.name, 0.0)) > joint.encoder_step
        ):
            survey.problems.append(
                f"a second publisher sends zeros for {joint.label} on {topic}; stop it, if it is "
                "joint_state_publisher"
            )
            return


def _refusal(parameters: Parameters, rest: Recording) -> str:
    """Return what the checks before arming say of the readings at rest; empty if they pass."""
    inputs = DriverInputs(parameters)
    joints, cause = inputs.joints, ""
    proof = WiringProof(parameters, joints.wiring) if joints.wiring.robot else None
    checks = make_template(parameters, inputs, proof, lambda _: None)
    typical = {signal: medians(messages) for signal, messages in rest.items()}
    vectors = {s: [values.get(axis, math.nan) for axis in "xyz"] for s, values in typical.items()}
    if not set(joints.names) <= set(typical["joint"]):
        return ""  # That has been reported already.
    positions = [typical["joint"][name] for name in joints.names]
    for tick in range(round(_REHEARSAL_TIME / parameters.tick)):
        stamp = round(tick * parameters.tick * SECOND)
        for signal, sensor in (("imu", inputs.imu), ("force", inputs.force)):
            if sensor:
                sensor.take(stamp, *vectors[signal], 0.0, 0.0, 0.0)  # A gyro at rest reads 0.
        if inputs.odometry and inputs.odometry.needed_by:
            inputs.odometry.take(stamp, vectors["odometry"], (0, 0, 0, 1), (0, 0, 0), (0, 0))
        joints.take(stamp, joints.names, positions, (), ())
        inputs.note_joints()
        checks.read_joints()
        if trouble := inputs.trouble(stamp):
            return trouble
        _, finding = checks.frame(stamp, None, Mode.DISARMED)
        cause = "" if finding is UNPROVEN else finding.cause
    return cause
