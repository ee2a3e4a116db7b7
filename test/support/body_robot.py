"""A free body behind a driver that may be miswired, for `JointController` and for the nodes."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from slip_flat_control.api import JointCommand, Mode, load_parameters
from slip_flat_control.plants.free_body.plant import FreeBodyPlant

ORIGIN = 1000.0  # s; the driver's clock at the start
JOINTS = ("positions", "velocities", "efforts")
IMU = ("acceleration", "angular_velocity", "orientation")


def described(name, changes=None):
    """Return the parameters of `go2` or `g1`, with 4 ms of delay."""
    delay = {"plant.command_delay": 0.004, "driver.delay": 0.004}
    return load_parameters([name]).replace(delay | (changes or {}))


class Fault:
    """What a driver does wrong. Indices are in the driver's order.

    Args:
        order: The joint that each place really holds.
        gains: By place, what the driver counts for one rad.
        offsets: By place, what it reads at zero.
        imu_rpy: How the IMU is really mounted.
        frozen: The fields that keep their first values, of the joint at `place` or else whole.
        reads: False if only the commands are miswired.
        frame: Any further change of each frame.
        dead: By place, the kd of a motor that no longer obeys.
    """

    def __init__(
        self, order=None, gains=None, offsets=None, imu_rpy=None, frozen=(), place=slice(None),
        reads=True, frame=lambda frame: frame, dead=None,
    ):  # fmt: skip
        self.order, self.gains, self.offsets = order, gains or {}, offsets or {}
        self.mount = imu_rpy and Rotation.from_euler("xyz", imu_rpy)
        self.frozen, self.place, self.reads = frozen, place, reads
        self.change, self.dead, self.first = frame, dead or {}, {}

    def _wiring(self, count):
        gains, offsets = np.ones(count), np.zeros(count)
        gains[list(self.gains)] = list(self.gains.values())
        offsets[list(self.offsets)] = list(self.offsets.values())
        return list(range(count) if self.order is None else self.order), gains, offsets

    def frame(self, frame):
        fields = {name: np.array(getattr(frame, name)) for name in JOINTS + IMU}
        if self.reads:
            order, gains, offsets = self._wiring(len(frame.positions))
            fields["positions"] = fields["positions"][order] * gains + offsets
            fields["velocities"] = fields["velocities"][order] * gains
            fields["efforts"] = fields["efforts"][order] * np.sign(gains)
        if self.mount:
            for name in IMU[:2]:
                fields[name] = self.mount.inv().apply(fields[name])
            fields["orientation"] = (Rotation.from_quat(frame.orientation) * self.mount).as_quat()
        for name in self.frozen:
            fields[name][self.place] = self.first.setdefault(name, fields[name].copy())[self.place]
        return self.change(frame._replace(**fields))

    def command(self, command):
        order, gains, offsets = self._wiring(len(command.efforts))
        efforts, positions, velocities, kp, kd = true = np.array(command, dtype=float)
        true[:, order] = np.array(
            [efforts * np.sign(gains), (positions - offsets) / gains, velocities / gains]
            + [kp * abs(gains), kd * abs(gains)]
        )
        for place, damping in self.dead.items():
            true[:, place] = (0.0, 0.0, 0.0, 0.0, damping)
        return JointCommand(*map(tuple, true))


class BodyRobot:
    """The built-in plant at the far end of a route.

    Attributes:
        tilt: The greatest so far [rad].
        height: The greatest of the centre of mass so far [m].
    """

    def __init__(self, parameters, route):
        self.plant, self.route, self.tick = FreeBodyPlant(parameters), route, parameters.tick
        self.tilt = self.height = 0.0

    @property
    def time(self):
        return self.plant.state.time

    def run(self, seconds, fault=None, until=lambda: False):
        """Close the loop, and return the last command."""
        for _ in range(round(seconds / self.tick)):
            frame = self.plant.sense()
            self.frame = frame = frame._replace(time=frame.time + ORIGIN)
            command = self.route.send(fault.frame(frame) if fault else frame)
            # A command with no effort or stiffness leaves a standing robot to its own driver.
            if any(command.efforts + command.kp) or self.tilt:
                self.plant.step(fault.command(command) if fault else command)
                x, y, _, _ = self.plant.state.orientation
                self.tilt = max(self.tilt, 2 * math.asin(min(math.hypot(x, y), 1.0)), 1e-9)
                self.height = max(self.height, self.plant.state.position[2])
            else:
                self.plant.step(None)
            if until():
                break
        return command

    def run_to_fault(self, seconds, fault=None):
        return self.run(seconds, fault, lambda: self.route.mode is Mode.FAULT)

    def arm(self, fault=None):
        """Arm after a moment at rest, and return the answer."""
        command = self.run(0.2, fault)
        assert not any(command.efforts + command.kp) or self.tilt
        return self.route.call("arm")


def random_fault(rng, robot):
    """Return one miswiring of a `LeggedRobot`, and words of which its cause must have one."""
    names = list(robot.driver_order)
    legs = [[names.index(robot.joint_names[j]) for j in leg.joints] for leg in robot.legs]
    place = int(rng.choice(np.ravel(legs)))
    kind = rng.choice(["legs", "commands", "sign", "scale", "offset", "mounting", "frozen"])
    own, order = (names[place],), np.arange(len(names))
    if kind in ("legs", "commands"):
        while (shuffled := rng.permutation(legs)).tolist() == legs:
            pass
        order[np.ravel(legs)] = shuffled.ravel()
        return kind, Fault(order=order, reads=kind == "legs"), ("joint_names",)
    if kind == "sign":
        return kind, Fault(gains={place: -1.0}), own
    if kind == "scale":
        return kind, Fault(gains={place: rng.choice([0.5, 2.0, 6.33, math.degrees(1)])}), own
    if kind == "offset":
        return kind, Fault(offsets={place: rng.choice([-1, 1]) * rng.uniform(0.1, 0.8)}), own
    if kind == "mounting":
        rpy = rng.choice([0, 0, math.pi]), 0.0, rng.integers(1, 8) * math.pi / 4
        return kind, Fault(imu_rpy=rpy), ("imu_rpy",)
    if rng.random() < 0.5:
        return kind, Fault(frozen=JOINTS[:2], place=place), own
    return kind, Fault(frozen=[IMU, IMU[:1], IMU[1:2]][rng.integers(3)]), ("IMU",)
