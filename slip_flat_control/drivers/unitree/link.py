"""A Unitree Go2 or G1 as a source of `JointFrame`s and a taker of `JointCommand`s."""

import math
import struct
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slip_flat_control.drivers.gamepad import BUTTONS, GENTLE_SPEED, Pad, Scales
from slip_flat_control.drivers.unitree.bus import COMMAND_TOPIC, STATE_TOPIC, Bus, Service, Writer
from slip_flat_control.drivers.unitree.guard import Guard
from slip_flat_control.drivers.unitree.wire import CommandEncoder, Layout
from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.legs.interface import JointCommand, JointFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.findings import VALID, Finding, Severity

CHECK_MODE, RELEASE_MODE, STAND_DOWN, GET_STATE = 1001, 1003, 1005, 7001
"""Requests: two of `motion_switcher`, one of Go2's `sport`, and one of G1's."""
BATTERY_TOPIC = "rt/lf/bmsstate"
"""G1's. Go2's battery is in its state."""
REMOTE_BITS = dict(zip(BUTTONS, (0, 8, 11, 10, 14, 12, 9, 3), strict=True))
"""Each button's bit in the remote's bytes 2 and 3: R1, A, Y, X, Down, Up, B, Select."""

_LIMP_STATES = (0, 1)  # of G1's own controller: zero torque, and damping
_FOLDED_KNEE = -2.4  # rad; Go2's are at −1.5 when it stands, and −2.8 when it lies
_STILL = 0.3  # rad/s
_LOWEST_CHARGE = 15  # %; enough is left to lie down with
_HEALTH_PERIOD = 0.02  # s
_SHORTEST_FRAME = 0.75  # ticks; a robot that sends faster has states left out
# These are in seconds: to find the robot, to be sure of a silence, and for the robot to obey.
_FIND_TIME, _LISTEN_TIME, _OBEY_TIME = 5.0, 1.0, 15.0


class Family(NamedTuple):
    """What differs between the robots.

    Attributes:
        name: For messages.
        package: Of its message types.
        errors: The path of each motor's error code.
        hottest: The limit of each of a motor's temperatures [°C]: the casing's, and the winding's.
            They are 5 °C below those at which Unitree's SDK stops a G1.
    """

    name: str
    package: str
    errors: str
    hottest: tuple[int, ...]


FAMILIES = {
    12: Family("Go2", "go", "motor_state.reserve", (80,)),
    29: Family("G1", "hg", "motor_state.motorstate", (80, 115)),
}
"""By their number of joints."""


def gentle(parameters: Parameters, scales: Scales) -> Parameters:
    """Return `parameters` with a walk as their top speed, unless the owner has given one."""
    top = parameters.number("gait.top_speed") or GENTLE_SPEED * scales.speed_scale
    return parameters.replace({"gait.top_speed": top})


def remote_pad(remote: bytes) -> Pad | None:
    """Return what the remote's 40 bytes say. With no remote they are all zero, which gives None."""
    if not any(remote):
        return None
    keys, left_x, right_x, left_y = struct.unpack_from("<2xHff8xf", remote)
    down = frozenset(name for name, bit in REMOTE_BITS.items() if keys >> bit & 1)
    return Pad((left_y, -left_x, -right_x), down)


class UnitreeLink:
    """It only listens until `take_over`. Close it, or use it as a context, to end with damping.

    Attributes:
        joint_names: The order of the joints in frames and commands.
        pad: The remote's newest reading; None while there is none.
        finding: What is wrong with the motors, the battery or the link. Report it as `robot`.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.joint_names = parameters.texts("driver.joint_names")
        if len(self.joint_names) not in FAMILIES or parameters["driver.command"] != "impedance":
            raise InputError(
                "driver.kind 'unitree' needs driver.command 'impedance', and driver.joint_names "
                "of a Go2 or of a G1 with 29 joints: begin with --params go2 or --params g1"
            )
        self._parameters, self._family = parameters, FAMILIES[len(self.joint_names)]
        self._address = parameters.text("driver.interface"), parameters.integer("driver.domain")
        self._bus, package = Bus(*self._address), self._family.package
        self._states = self._bus.reader(STATE_TOPIC, f"{package}.LowState")
        self._rivals = self._bus.reader(COMMAND_TOPIC, f"{package}.LowCmd")
        self._layout, self._encoder = Layout(f"{package}.LowState"), CommandEncoder(package)
        self._batteries = None
        if package == "hg":
            self._batteries = self._bus.reader(BATTERY_TOPIC, "hg.BmsState", raw=False)
        self.pad: Pad | None = None
        self.finding = self._health = VALID
        self._guard: Guard | None = None
        self._writer: Writer | None = None
        self._state = self._remote = self._damping = b""
        self._milliseconds, self._charge, self._trouble = 0, 0, ""
        self._time = self._judged = -math.inf

    def __enter__(self) -> "UnitreeLink":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def take_over(self, say: Callable[[str], None] = lambda _: None) -> None:
        """Release the built-in controller and start the guard, or raise `SlipError`."""
        from slip_flat_control.drivers.commands import GuardCommand

        damping = GuardCommand(self._parameters).command(0.0)
        self.await_frame()
        switcher = Service(self._bus, "motion_switcher")
        # A simulator has no such service.
        if switcher.exists(_LISTEN_TIME) and switcher.call(CHECK_MODE, _FIND_TIME).get("name"):
            self._bring_to_rest(say)
            say("releasing the built-in controller")
            self._release(switcher)
        self._rivals.take()
        if self._rivals.take(_LISTEN_TIME) is not None:
            raise SlipError(f"another program commands the motors on {COMMAND_TOPIC}; end it first")
        encoder, package = self._encoder, self._family.package
        encoder.set("motor_cmd.mode", [1] * len(self.joint_names))
        if package == "go":
            encoder.set("head", (0xFE, 0xEF))
            encoder.set("level_flag", (0xFF,))
        else:
            encoder.set("mode_machine", self._layout.read(self._state, "mode_machine"))
        self._damping = self._encode(damping)
        self._writer = self._bus.writer(COMMAND_TOPIC, f"{package}.LowCmd")
        self._guard = Guard(*self._address, package, self._damping, self._parameters.timeout)
        self._states.take()  # It is old by now.

    def receive(self, timeout: float) -> JointFrame | None:
        """Return the newest frame, waiting up to `timeout` [s] for one; or else None."""
        deadline = time.monotonic() + timeout
        while (state := self._states.take(deadline - time.monotonic())) is not None:
            if self._layout.fits(state):
                stamp = self._stamp_of(state)
                if not 0.0 <= stamp - self._time < _SHORTEST_FRAME * self._parameters.tick:
                    self._state, self._time = state, stamp
                    return self._frame()
        return None

    def await_frame(self) -> JointFrame:
        """Return the next frame, or raise `SlipError` if none comes in a few seconds."""
        if (frame := self.receive(_FIND_TIME)) is None:
            interface, domain = self._address
            raise SlipError(
                f"no {self._family.name} sends {STATE_TOPIC} on driver.interface {interface} and "
                f"driver.domain {domain}: check the cable, this machine's address and --params"
            )
        return frame

    def send(self, command: JointCommand) -> None:
        """Send a command, or damping in its place if the guard has had to step in."""
        assert self._guard and self._writer, "take_over comes first"
        # Nothing slow may come after the beat, or a stall there would send a stale command.
        encoded = self._encode(command)
        if trouble := self._guard.beat():
            self._trouble, self.finding = trouble, Finding(trouble)
        self._writer.send(self._damping if self._trouble else encoded)

    def close(self) -> None:
        """Leave the robot damped, if it was ever commanded."""
        if self._guard and self._writer:
            self._writer.send(self._damping)
            self._guard.close()
        self._guard = self._writer = None

    def _bring_to_rest(self, say: Callable[[str], None]) -> None:
        """See to it that the robot will not drop when its own controller lets go."""
        sport = Service(self._bus, "sport")
        sport.exists(_FIND_TIME)
        if self._family.package == "hg":
            if sport.call(GET_STATE, _FIND_TIME).get("data") not in _LIMP_STATES:
                raise SlipError(
                    "G1's own controller holds it up, and it would fall if that were released: "
                    "hang it in a harness, and put it into damping with its remote"
                )
            return
        say("asking the built-in controller to lie the robot down")
        sport.call(STAND_DOWN, _OBEY_TIME)
        deadline = time.monotonic() + _OBEY_TIME
        while time.monotonic() < deadline:
            frame = self.await_frame()
            is_still = np.abs(np.asarray(frame.velocities)).max() < _STILL
            if is_still and max(frame.positions[2::3]) < _FOLDED_KNEE:
                return
        raise SlipError("the robot did not lie down, so its own controller was left in charge")

    def _release(self, switcher: Service) -> None:
        deadline = time.monotonic() + _OBEY_TIME
        while time.monotonic() < deadline:
            switcher.call(RELEASE_MODE, _FIND_TIME)
            time.sleep(_LISTEN_TIME / 2)
            if not switcher.call(CHECK_MODE, _FIND_TIME).get("name"):
                return
        raise SlipError("the robot's own controller would not let go")

    def _stamp_of(self, state: bytes) -> float:
        """Return the robot's clock [s], or the sender's if that is left at 0, as simulators do."""
        tick = int(self._layout.read(state, "tick")[0])
        if not (tick or self._milliseconds):
            return float(state.sample_info.source_timestamp) / 1e9  # type: ignore[attr-defined]
        # The count has 32 bits, and wraps round.
        last = self._milliseconds or tick
        self._milliseconds = last + (tick - last + 2**31) % 2**32 - 2**31
        return self._milliseconds / 1e3

    def _frame(self) -> JointFrame:
        state, read, count = self._state, self._layout.read, len(self.joint_names)
        if (remote := read(state, "wireless_remote").tobytes()) != self._remote:
            self._remote, self.pad = remote, remote_pad(remote)
        if not 0.0 <= self._time - self._judged < _HEALTH_PERIOD:
            self._judged, self._health = self._time, self._check_health()
        # `send`'s trouble is in one frame's finding, and the supervisor then latches it. A stall
        # must be named now, before the leap in the readings is taken for a sensor's fault.
        trouble, self._trouble = self._trouble or (self._guard.lapse() if self._guard else ""), ""
        self.finding = Finding(trouble) if trouble else self._health
        w, x, y, z = read(state, "imu_state.quaternion").tolist()
        positions, velocities, efforts = (
            read(state, f"motor_state.{part}")[:count].tolist() for part in ("q", "dq", "tau_est")
        )
        return JointFrame(
            self._time, positions, velocities, efforts,
            acceleration=read(state, "imu_state.accelerometer").tolist(),
            angular_velocity=read(state, "imu_state.gyroscope").tolist(),
            orientation=(x, y, z, w),
        )  # fmt: skip

    def _check_health(self) -> Finding:
        state, read, family, names = self._state, self._layout.read, self._family, self.joint_names
        if self._guard and self._rivals.take() not in (None, self._damping):
            return Finding(f"another program commands the motors on {COMMAND_TOPIC}")
        slots = len(read(state, "motor_state.q"))
        errors = read(state, family.errors).reshape(slots, -1)[: len(names), 0]
        if errors[joint := errors.argmax()]:
            return Finding(f"the motor of {names[joint]} reports the error {errors[joint]:#x}")
        heat = read(state, "motor_state.temperature").reshape(slots, -1)[: len(names)]
        for joint, part in zip(*np.nonzero(heat >= family.hottest), strict=True):
            cause = f"the motor of {names[joint]} is at {heat[joint, part]} °C; let it cool"
            return Finding(cause, Severity.HALT)
        if self._batteries is None:
            self._charge = int(read(state, "bms_state.soc")[0])
        elif battery := self._batteries.take():
            self._charge = battery.soc
        if 0 < self._charge < _LOWEST_CHARGE:  # A simulator leaves it at 0.
            return Finding(f"the battery is at {self._charge}%", Severity.HALT)
        return VALID

    def _encode(self, command: JointCommand) -> bytes:
        parts = command.efforts, command.positions, command.velocities, command.kp, command.kd
        for name, values in zip(("tau", "q", "dq", "kp", "kd"), parts, strict=True):
            self._encoder.set(f"motor_cmd.{name}", values)
        return self._encoder.encode()
