"""A bridge with its outputs recorded, fed by a driver whose clock and wall the test controls."""

import pytest

from slip_flat_control.drivers.bridge import DriverBridge
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters

MS = 1_000_000


class Rig:
    names, pose = ("hip", "actuator", "spring"), (0.1, 0.02, 0.05)

    def __init__(self, given=None, stamp=1000 * MS, atomic=True):
        self.frames, self.efforts, self.faults, self.warnings = [], [], [], []
        self.commands, self.findings = [], []
        self.send_frame, self.send_finding = self.frames.append, self.findings.append
        self.send_fault, self.warn = self.faults.append, self.warnings.append
        self.parameters = Parameters({"sensors.kind": "proprioceptive", **(given or {})})
        self.bridge = DriverBridge(self.parameters, self, atomic)
        self.stamp, self.now = stamp, 0.0

    def send_command(self, command):
        self.commands.append(command)
        self.efforts.append(command.efforts)

    def advance(self, step=MS, wall=0.001):
        self.stamp, self.now = self.stamp + step, self.now + wall

    def joints(self, names=names, positions=pose, velocities=(0.0, 0.0, 0.0), efforts=()):
        self.bridge.take_joints(self.now, self.stamp, names, positions, velocities, efforts)

    def reading(self, sensor, *values, ahead=0):
        self.bridge.take_reading(self.now, sensor, self.stamp + ahead, *values)

    def odometry(self, position=(2.0, 0.0, 1.0), velocity=(3.0, 0.0, -1.0), turn=None, ahead=0):
        self.reading("odometry", position, turn or (0, 0, 0, 1.0), velocity, (0, 0), ahead=ahead)

    def sample(self, *silent, step=MS, wall=0.001, **joints):
        """One cycle of the driver, without the topics named in `silent`."""
        self.advance(step, wall)
        for sensor, up in (("imu", 9.81), ("force", 800.0)):
            if sensor not in silent and getattr(self.bridge.inputs, sensor):
                self.reading(sensor, 0.0, 0.0, up)
        if "joints" not in silent:
            self.joints(**joints)
        self.bridge.watch(self.now)

    def answer(self, enabled=True, torque=50.0):
        command = LegCommand(self.frames[-1].time, enabled, True, 0.01, torque)
        self.bridge.take_command(self.now, command)

    def run(self, ticks, *silent, **options):
        """Cycles of the driver, with every frame answered by a command for effort."""
        for _ in range(ticks):
            count = len(self.frames)
            self.sample(*silent, **options)
            if len(self.frames) > count:
                self.answer()
        return self

    @property
    def off(self):
        return self.efforts[-1] == (0.0, 0.0)


@pytest.fixture(scope="session")
def make_rig():
    return Rig
