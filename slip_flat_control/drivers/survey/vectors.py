"""The unit and the mounting of the IMU and of the foot's force sensor."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from slip_flat_control.drivers.proof.story import rpy_of
from slip_flat_control.drivers.survey.recording import Heard, Survey, medians, rounded
from slip_flat_control.safety.sensors.advice import STANDARD_GRAVITY, levelling_rpy
from slip_flat_control.safety.sensors.loads import Gauges

_IMU_UNITS = {"m/s²": 1.0, "g": STANDARD_GRAVITY, "mg": STANDARD_GRAVITY / 1000, "cm/s²": 0.01}
_FORCE_UNITS = {"N": 1.0, "kg": STANDARD_GRAVITY, "mN": 0.001}
_IMU_MATCH, _FORCE_MATCH = 1.15, 2.0  # factors; a hand may carry much of a standing robot
_TILT = 0.1  # rad; less than this may be the IMU's bias
_NO_LOAD = 0.02  # weights
_PULL = -0.4  # weights; a force sensor's zero drifts less than this
_PUSH = 1.0  # m/s²; a shove by hand, well above the noise


def _vector(messages: Sequence[Heard]) -> np.ndarray:
    values = medians(messages)
    return np.array([values.get(axis, 0.0) for axis in "xyz"])


def _mounting(survey: Survey, sensor: str) -> Rotation:
    angles = survey.parameters.numbers(f"driver.{sensor}_rpy")
    return Rotation.from_matrix(survey.base) * Rotation.from_euler("xyz", angles)


def _on_link(survey: Survey, angles: Sequence[float]) -> list[float]:
    """Return the setting for a sensor at these angles [rad] from x forward and z up."""
    if not np.allclose(survey.base, np.eye(3)):
        angles = rpy_of(survey.base.T @ Rotation.from_euler("xyz", angles).as_matrix())
    return _snapped(angles)


def _in_link(survey: Survey, sensor: str, vectors: np.ndarray) -> np.ndarray:
    """Return raw `vectors` in SI units, in the frame of the link that carries the sensor."""
    scale = survey.parameters.number(f"driver.{sensor}_scale")
    return np.asarray(_mounting(survey, sensor).apply(scale * vectors))


def _unit(size: float, wanted: float, units: dict[str, float], match: float) -> str | None:
    """Return the unit in which a reading of `size` is `wanted`, if there is one."""
    return next(
        (u for u, scale in units.items() if 1 / match < size * scale / wanted < match), None
    )


def _snapped(angles: Sequence[float]) -> list[float]:
    """Return `angles` [rad], each moved to a right angle if it is near one."""
    right = (round(angle / (math.pi / 2)) * math.pi / 2 for angle in angles)
    return [rounded(r if abs(a - r) < _TILT else a) for a, r in zip(angles, right, strict=True)]


def survey_imu(survey: Survey, messages: Sequence[Heard]) -> None:
    """Judge the IMU of a robot at rest."""
    raw, at_rest = _vector(messages), Gauges(survey.parameters).at_rest
    size, reads = float(np.linalg.norm(raw)), "the IMU reads ({:.3g}, {:.3g}, {:.3g})".format(*raw)
    unit = _unit(size, at_rest, _IMU_UNITS, _IMU_MATCH)
    survey.topics[survey.parameters.text("driver.imu_topic")]["units"] = unit or "unknown"
    if not 1 / _IMU_MATCH < np.linalg.norm(_in_link(survey, "imu", raw)) / at_rest < _IMU_MATCH:
        if size < _TILT * at_rest and unit is None:
            survey.problems.append(f"{reads} at rest: its driver must not remove gravity")
            return
        scale = rounded(_IMU_UNITS[unit] if unit else at_rest / size)
        problem = f"{reads} at rest, not {at_rest:.3g} m/s²: its unit is {unit or 'unknown'}"
        survey.mend(problem, "driver.imu_scale", scale)
    x, y, z = _in_link(survey, "imu", raw)
    if math.atan2(math.hypot(x, y), z) > _TILT:
        up = math.copysign(1.0, survey.parameters.number("driver.imu_scale")) * raw
        survey.mend(
            f"{reads} at rest, so z is not up",
            "driver.imu_rpy",
            _on_link(survey, levelling_rpy(up)),
        )


def survey_imu_heading(survey: Survey, rest: Sequence[Heard], push: Sequence[Heard]) -> None:
    """Judge which way the IMU faces, from the first moments of a push forward.

    Raising the nose of a robot at rest does as well, for that is felt as the same acceleration.
    """
    raw = np.array([[message.values[axis] for axis in "xyz"] for message in push]).reshape(-1, 3)
    felt = _in_link(survey, "imu", np.nan_to_num(raw) - _vector(rest))[:, :2]
    sizes = np.linalg.norm(felt, axis=1)
    if not np.any(sizes > _PUSH):
        survey.notes.append("the IMU felt no push, so its forward direction is not confirmed")
        return
    # The body speeds up before it slows down, so the first strong sample points forward.
    x, y = felt[np.argmax(sizes > max(_PUSH, sizes.max() / 3))]
    step = math.pi / (4 if survey.parameters.is_free_body else 2)  # A tilt is aimed better.
    if steps := round(math.atan2(y, x) / step):
        turned = Rotation.from_euler("z", -steps * step) * _mounting(survey, "imu")
        rows = turned.as_matrix()
        roll, pitch, _ = levelling_rpy(rows[2])
        heading = (turned * Rotation.from_euler("xyz", [roll, pitch, 0.0]).inv()).as_matrix()
        angles = _on_link(survey, [roll, pitch, math.atan2(heading[1, 0], heading[0, 0])])
        survey.mend("the IMU does not feel a push forward on its x axis", "driver.imu_rpy", angles)


def survey_force(survey: Survey, messages: Sequence[Heard], standing: bool) -> None:
    """Judge the foot force. Unless the robot is known to be `standing`, its load may be less."""
    raw, weight = _vector(messages), survey.parameters.robot.weight
    size = float(np.linalg.norm(raw))
    reads = "the foot force reads ({:.3g}, {:.3g}, {:.3g})".format(*raw)
    unit = _unit(size, weight, _FORCE_UNITS, _FORCE_MATCH)
    force, scale = _in_link(survey, "force", raw), survey.parameters.number("driver.force_scale")
    load = float(np.linalg.norm(force)) / weight
    figures = survey.topics[survey.parameters.text("driver.force_topic")]
    figures["units"] = (unit or "unknown") if standing or load > 1 / _FORCE_MATCH else "no load"
    if standing and load < _NO_LOAD and unit is None:
        survey.problems.append(f"{reads} under the robot's weight of {weight:.3g} N")
        return
    if load > _FORCE_MATCH or (standing and load < 1 / _FORCE_MATCH):
        scale = rounded(math.copysign(_FORCE_UNITS[unit] if unit else weight / size, scale))
        survey.mend(f"{reads}, but the weight is {weight:.3g} N", "driver.force_scale", scale)
    x, y, z = _in_link(survey, "force", raw) / weight
    if len(medians(messages)) == 1:
        z += x  # The bridge reads a load cell with one axis along the leg, wherever it points.
    if z < _PULL:
        survey.mend(f"{reads}: its sign is reversed", "driver.force_scale", -scale)
    elif standing and abs(y) > math.hypot(x, z):
        angles = _snapped(levelling_rpy(math.copysign(1.0, scale) * raw))
        survey.mend(f"{reads}: the weight is not on its z axis", "driver.force_rpy", angles)
