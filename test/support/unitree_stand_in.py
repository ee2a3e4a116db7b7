"""A Unitree robot's stand-in: the built-in plant behind the protocol, in a process of its own.

It checks each command's CRC, and holds the last good command as a robot would. `StandIn` starts it,
changes what it reports, and reads what it does.
"""

import json
import os
import select
import struct
import subprocess
import sys
import time

import numpy as np

from slip_flat_control.api import JointCommand, load_parameters
from slip_flat_control.drivers.unitree.bus import COMMAND_TOPIC, STATE_TOPIC, Bus
from slip_flat_control.drivers.unitree.link import FAMILIES
from slip_flat_control.drivers.unitree.wire import Layout, checksum, idl_type

KEYS = [
    "R1", "L1", "Start", "Select", "R2", "L2", "F1", "F3",
    "A", "B", "X", "Y", "Up", "Right", "Down", "Left",
]  # fmt: skip
MACHINE, FIRST_TICK = 5, 1000
PATIENCE = 0.5  # s for which a stand-in in lock step waits for each command
IDLE_SLOWDOWN = 2  # of such a stand-in while no commands come, to spare the processor
REPORT_TICKS = 5


def remote(*keys, forward=0.0):
    """Return the 40 bytes of a remote that is switched on."""
    held = sum(1 << KEYS.index(key) for key in keys)
    return list(struct.pack("<2sH16xf16x", b"\x55\x51", held, forward))


class Robot:
    """`own_mode` is the name of the built-in controller, which stands until it is told to lie."""

    def __init__(self, name, domain, lockstep=True, own_mode="", own_state=1):
        from slip_flat_control.plants.free_body.plant import FreeBodyPlant

        pose = "standing" if own_mode else "lying"
        parameters = load_parameters([name], [f"start.pose={pose}"])
        self.plant, self.tick, self.lockstep = FreeBodyPlant(parameters), parameters.tick, lockstep
        self.count = len(self.plant.joint_names)
        self.package = package = FAMILIES[self.count].package
        self.bus = bus = Bus("lo", domain)
        self.states = bus.writer(STATE_TOPIC, f"{package}.LowState")
        self.commands = bus.reader(COMMAND_TOPIC, f"{package}.LowCmd")
        self.battery = bus.writer("rt/lf/bmsstate", "hg.BmsState")
        self.layout, self.on_wire = Layout(f"{package}.LowState"), Layout(f"{package}.LowCmd")
        self.in_c, self.state = Layout(f"{package}.LowCmd", as_in_c=True), self.layout.blank()
        self.services = {
            service: (
                bus.reader(f"rt/api/{service}/request", "api.Request", raw=False),
                bus.writer(f"rt/api/{service}/response", "api.Response", raw=False),
            )
            for service in ("motion_switcher", "sport")
        }
        self.own_mode, self.own_state, self.lying_since = own_mode, own_state, None
        self.events, self.command, self.changed_at, self.first_tick = [], None, 0.0, FIRST_TICK
        self.counts = dict.fromkeys(("commands", "bad", "late"), 0)
        if package == "hg":
            self.layout.write(self.state, "mode_machine", [MACHINE])

    def run(self):
        due, answered = time.monotonic(), False
        for ticks in range(10**9):
            self.publish(ticks)
            due = max(
                due + self.tick * (IDLE_SLOWDOWN if self.lockstep else 1),
                time.monotonic() - 5 * self.tick,
            )
            if self.lockstep and answered:
                message, due = self.commands.take(PATIENCE), time.monotonic()
            else:
                time.sleep(max(due - time.monotonic(), 0.0))
                message = self.commands.take()
            self.counts["late"] += message is None and self.command is not None
            answered = message is not None
            self.plant.step(self.obey(message) if answered else self.own_command())
            if ticks % REPORT_TICKS == 0 and not self.converse():
                return

    def publish(self, ticks):
        frame = self.plant.sense()
        x, y, z, w = frame.orientation
        values = {
            "tick": [(self.first_tick + round(1000 * ticks * self.tick)) % 2**32],
            "motor_state.q": frame.positions,
            "motor_state.dq": frame.velocities,
            "motor_state.tau_est": frame.efforts,
            "imu_state.quaternion": (w, x, y, z),
            "imu_state.gyroscope": frame.angular_velocity,
            "imu_state.accelerometer": frame.acceleration,
        }
        for path, numbers in values.items():
            self.layout.write(self.state, path, numbers)
        self.states.send(bytes(self.state))
        self.positions = np.array(frame.positions)

    def obey(self, message):
        """Return the command in a message, or None if a robot would ignore it."""
        read, copy = self.on_wire.read, self.in_c.blank()
        for path in self.in_c.paths:
            self.in_c.write(copy, path, read(message, path))
        is_addressed = (
            [*read(message, "head"), *read(message, "level_flag")] == [0xFE, 0xEF, 0xFF]
            if self.package == "go"
            else [*read(message, "mode_pr"), *read(message, "mode_machine")] == [0, MACHINE]
        )
        is_on = read(message, "motor_cmd.mode")[: self.count].all()
        if self.own_mode or not (is_addressed and is_on and read(message, "crc") == checksum(copy)):
            self.counts["bad"] += 1
            return None
        parts = (read(message, f"motor_cmd.{part}") for part in ("tau", "q", "dq", "kp", "kd"))
        was_damped = self.is_damped
        self.command = JointCommand(*(part[: self.count].tolist() for part in parts))
        self.counts["commands"] += 1
        if self.is_damped != was_damped:
            self.changed_at = time.monotonic()
        return self.command

    @property
    def is_damped(self):
        command = self.command
        return bool(command and min(command.kd) > 0 and not any(command.kp + command.efforts))

    def own_command(self):
        """Go2's own controller folds the legs in half a second."""
        if self.lying_since is None or not self.own_mode:
            return None
        began, standing = self.lying_since
        share = min((self.plant.state.time - began) / 0.5, 1.0)
        goal = standing + share * (np.array([0.0, 1.25, -2.65] * 4) - standing)
        return JointCommand([0.0] * 12, goal.tolist(), [0.0] * 12, [60.0] * 12, [2.0] * 12)

    def serve(self):
        for name, (requests, responses) in self.services.items():
            if request := requests.take():
                identity = request.header.identity
                self.events.append([name, identity.api_id, round(self.plant.state.origin[2], 3)])
                if identity.api_id == 1005:
                    self.lying_since = self.plant.state.time, self.positions
                elif identity.api_id == 1003:
                    self.own_mode = ""
                answer = {1001: {"name": self.own_mode}, 7001: {"data": self.own_state}}
                data = json.dumps(answer[identity.api_id]) if identity.api_id in answer else ""
                header = idl_type("api.ResponseHeader")(identity, idl_type("api.ResponseStatus")(0))
                responses.send(idl_type("api.Response")(header, data, []))

    def converse(self):
        """Answer the test's line, if there is one. Return False once the test has gone."""
        self.serve()
        if not select.select([0], [], [], 0)[0]:
            return True
        if not (line := sys.stdin.readline()):
            return False
        changes = json.loads(line)
        for path, numbers in changes.items():
            if path == "wrap_in":  # ms
                self.first_tick -= int(self.layout.read(self.state, "tick")[0]) + numbers
            elif path == "charge" and self.package == "hg":
                layout = Layout("hg.BmsState")
                layout.write(message := layout.blank(), "soc", numbers)
                self.battery.send(bytes(message))
            else:
                self.layout.write(self.state, path.replace("charge", "bms_state.soc"), numbers)
        truth = self.plant.state
        status = {
            "time": truth.time, "x": truth.origin[0], "z": truth.origin[2],
            "fallen": bool(truth.fallen), "speed": truth.velocity[0], "damped": self.is_damped,
            "changed_at": self.changed_at,
            "events": self.events, **self.counts,
        }  # fmt: skip
        print(json.dumps(status), flush=True)
        return True


class StandIn:
    """The test's end of a stand-in. Its arguments are `Robot`'s."""

    def __init__(self, *arguments, **keywords):
        self.process = subprocess.Popen(
            [sys.executable, __file__, json.dumps([arguments, keywords])],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        )  # fmt: skip

    def __enter__(self):
        self.status()  # It answers once it runs.
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def status(self, changes=None):
        """Set fields of the state by their paths, and return what the robot is doing."""
        print(json.dumps(changes or {}), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def wait_for(self, condition, seconds=10.0):
        """Return the first status that meets `condition`, within `seconds` of the robot's time."""
        end = self.status()["time"] + seconds
        while not condition(status := self.status()):
            assert status["time"] < end, status
        return status

    def hold(self, seconds, *keys, forward=0.0):
        """Hold the remote so for `seconds` of the robot's time, and return the last status."""
        end = self.status({"wireless_remote": remote(*keys, forward=forward)})["time"] + seconds
        return self.wait_for(lambda status: status["time"] >= end, 2 * seconds + 1)


if __name__ == "__main__":
    arguments, keywords = json.loads(sys.argv[1])
    Robot(*arguments, **keywords).run()
