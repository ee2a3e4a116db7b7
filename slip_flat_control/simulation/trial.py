"""The world's side of a run: the plant, what is done to it, the measurements and the end."""

from collections import deque
from itertools import pairwise
from typing import Any

from slip_flat_control.control.controller import HALTING_MODES
from slip_flat_control.errors import InputError
from slip_flat_control.legs.adapter import LegAdapter
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import Mode
from slip_flat_control.model.terrain import check_stretches
from slip_flat_control.parameters.scope import given_in_vain
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.factory import make_plant
from slip_flat_control.plants.interface import Plant, Truth
from slip_flat_control.plants.rigid_body.plant import RigidBodyPlant
from slip_flat_control.simulation.course import CourseJudge
from slip_flat_control.simulation.hops import HopGauge
from slip_flat_control.simulation.metrics import FlownApex, RunResult
from slip_flat_control.simulation.strides import StrideGauge
from slip_flat_control.simulation.verdict import Aim, Gauge, Judge

_LONGEST_STANCE = 30.0  # time scales with no hop, after which a run that counts them has stalled
_MOST_HOPS_TO_STOP = 30
_MOST_HOPS_TO_ARRIVE = 10_000  # at `target.position`, unless `run.hops` is given
_OFF_TARGET = "the target was not held"
_COMMANDED = ("commands.speeds", "commands.sideways_speeds", "commands.yaw_rates")


def _commands(parameters: Parameters) -> deque[tuple[float, dict[str, float]]]:
    """Return when each change of the velocity is due, in hops or seconds, and its new parts."""
    if parameters["commands.hops"] and parameters["commands.times"]:
        raise InputError("give commands.hops or commands.times, and not both")
    clock = "commands.times" if parameters["commands.times"] else "commands.hops"
    moments = parameters.numbers(clock)
    if any(later <= earlier for earlier, later in pairwise(moments)):
        raise InputError(f"{clock} must rise from each item to the next")
    listed = [name for name in _COMMANDED if parameters[name]]
    for name in listed or _COMMANDED[:1]:
        if (count := len(parameters.numbers(name))) != len(moments):
            raise InputError(f"{clock} has {len(moments)} items but {name} has {count}")
    parts = {Velocity._fields[_COMMANDED.index(name)]: parameters.numbers(name) for name in listed}
    return deque(
        (moment, {part: values[number] for part, values in parts.items()})
        for number, moment in enumerate(moments)
    )


class Trial:
    """One run of any robot's plant, driven from outside: by `Simulation`, or by a node.

    Attributes:
        plant: The simulated robot.
        scales: Has its `leg_length`, `time_scale`, `speed_scale` and `weight`.
        result: What has happened so far.
        course: Shows the ground in sight, and judges the footholds.
        target: What the coming hops are judged by; see `aim_at`.
        counts_steps: Whether `run.hops` ends the run, so that a free body must mark time.
        has_commands: Whether `commands.*` will change the velocity.
        finished: Whether the run is over.
        stopping: True once the run's end is reached under `run.end_standing`; whoever drives the
            trial then asks the controller to stop, and the run ends with the robot at rest.
        mode: Set it to the supervisor's. Hops are not judged while an operator has the robot
            stopping, and a robot that lies down with its motors off has not fallen.
    """

    def __init__(self, parameters: Parameters, plant: Plant | None = None) -> None:
        self._commands, self._by_time = _commands(parameters), bool(parameters["commands.times"])
        self.has_commands = bool(self._commands)
        self.plant: Any = plant or make_plant(parameters)
        self.result = RunResult(ignored=list(given_in_vain(parameters)))
        self._gauge: Gauge = (StrideGauge if parameters.is_free_body else HopGauge)(
            parameters, self.plant, self.result
        )
        self.scales, self._tick = self._gauge.scales, parameters.tick
        # A leg's observer and servos belong to the controller, as they do behind a robot's driver.
        self._leg = LegAdapter(parameters) if isinstance(self.plant, RigidBodyPlant) else None
        self.finished = self.stopping = False
        self.target, self.mode = parameters.target, Mode.HOPPING
        self._judge = Judge(self._gauge, Aim(self.target, Velocity(self.target.speed)))
        self.course = CourseJudge(parameters, self.plant.state, self.scales)
        self.result.footholds = self.course.footfalls
        self._read_ending(parameters)
        self._read_script(parameters)
        self._last_moving = self._stopping_since = self._began = self.plant.state.time

    def sense(self) -> Any:
        """Return the controller's next frame: a hopper's `SensorFrame`, or else a `JointFrame`."""
        readings = self.plant.sense()
        return readings if self._leg is None else self._leg.refine(*readings)

    def advance(self, command: Any) -> FlownApex | None:
        """Hold the controller's `command` for one tick, and return the apex of a hop that ends.

        A hopper takes a `LegCommand`. A free body takes a `JointCommand`, or None for its last.
        """
        plant, result, before = self.plant, self.result, self.plant.state
        while self._events and self._events[0][0] < before.time + self._tick / 2:
            _, action, *arguments = self._events.popleft()
            action(*arguments)
        if self._leg is not None:
            plant.note_inputs(command)
            command = self._leg.drive(command)
        plant.step(command)
        state = plant.state
        result.duration = state.time
        judged = not (self.stopping or self.mode in HALTING_MODES)
        apex = self._gauge.measure(before, state, self._judge, judged)
        misstep, fell = self.course.watch(state), self._gauge.has_fallen(state, self.mode)
        if fell or misstep:
            result.fell = fell
            self.fail(misstep or "the robot fell")
            return None
        if apex is not None:
            self._count_hop(apex)
        self._watch_ending(state)
        return apex

    def commanded_velocity(self, present: Velocity) -> Velocity | None:
        """Return what `commands.*` make of the `present` velocity, once, if a change is due."""
        if not self._commands:
            return None
        elapsed = self.plant.state.time - self._began + self._tick / 2
        if self._commands[0][0] > (elapsed if self._by_time else len(self.result.apexes)):
            return None
        return present._replace(**self._commands.popleft()[1])

    def push(self, horizontal: float, vertical: float, sideways: float = 0.0) -> None:
        """Push the body, by as much as would change its velocity so along x, z and y [m/s]."""
        self.plant.push(horizontal, vertical, sideways)
        self._judge.disturb("the push")

    def lift(self, height: float | None) -> None:
        """Raise a free body by `height` [m] and hold it; None sets it down and lets go."""
        self.plant.lift(height)
        self._judge.disturb("the lift")

    def end_standing(self, reason: str) -> None:
        """End the run once the robot stands, since its footstep planner stops it for `reason`."""
        self.result.stop_reason = reason
        self._begin_stopping()

    def fail(self, cause: str) -> None:
        """End the run as failed. The first cause is the one that is kept."""
        self.result.failure = self.result.failure or cause
        self.finished = True
        self.judge()

    def aim_at(self, target: Apex, notice: str = "", velocity: Velocity | None = None) -> None:
        """Judge the coming hops by the controller's target, which `notice` says was lowered."""
        self.target = target
        self._judge.aim_at(Aim(target, velocity or Velocity(target.speed), notice))

    def judge(self) -> None:
        """Bring the result's verdict up to date. A run that ends by itself does this itself."""
        result = self.result
        if result.failure != _OFF_TARGET:
            self._judge.judge(result)
        if not result.failure:
            on_target, words = self.course.verdict(self.plant.state, result.stop_reason)
            if on_target is not None:
                result.on_target, result.verdict = on_target, words
            elif words:
                result.verdict += f"\n{words}"
        if self.finished and self._needs_target and not result.on_target:
            result.failure = result.failure or _OFF_TARGET

    def _read_ending(self, parameters: Parameters) -> None:
        self._hops = parameters.integer("run.hops")
        self._duration = parameters.number("run.duration")
        self.counts_steps = bool(self._hops)
        if "run.hops" not in parameters.given and (
            self._duration or parameters.position is not None
        ):
            self._hops, self.counts_steps = 0 if self._duration else _MOST_HOPS_TO_ARRIVE, False
        self._ends_standing = parameters.flag("run.end_standing")
        self._needs_target = parameters.flag("run.require_target")
        self._longest_stance = _LONGEST_STANCE * self.scales.time_scale

    def _read_script(self, parameters: Parameters) -> None:
        """List the pushes and the lifts as (time, method, its arguments...)."""
        times = parameters.numbers("pushes.times")
        ways = (
            parameters.numbers(f"pushes.{way}") for way in ("horizontal", "vertical", "sideways")
        )
        kicks = zip(times, *(way or [0.0] * len(times) for way in ways), strict=True)
        events: list[tuple[Any, ...]] = [(time, self.push, *kick) for time, *kick in kicks]
        check_stretches("lift.times", lifts := parameters.numbers("lift.times"))
        if hasattr(self.plant, "lift"):
            height = parameters.number("lift.height") * self.scales.leg_length
            events += [(t, self.lift, None if n % 2 else height) for n, t in enumerate(lifts)]
        self._events = deque(sorted(events, key=lambda event: event[0]))

    def _count_hop(self, apex: FlownApex) -> None:
        self.result.apexes.append(apex)
        extra = len(self.result.apexes) - self._hops
        if self._hops and extra >= 0:
            self._reach_end()
            if extra > _MOST_HOPS_TO_STOP:
                self.fail("the robot did not stop")
        self.judge()

    def _reach_end(self) -> None:
        if self._ends_standing:
            self._begin_stopping()
        elif not self.stopping:
            self.finished = True

    def _begin_stopping(self) -> None:
        if not self.stopping:
            self.stopping, self._stopping_since = True, self.plant.state.time
            self._hops, self._last_moving = max(len(self.result.apexes), 1), self._stopping_since

    def _watch_ending(self, state: Truth) -> None:
        gauge, was_finished = self._gauge, self.finished
        if self._duration and state.time - self._began > self._duration - self._tick / 2:
            self._reach_end()
        if self.stopping:
            if not gauge.is_still(state):
                self._last_moving = state.time
            self.finished |= state.time - self._last_moving > gauge.rest_time
        if self.finished and not was_finished:
            self.judge()
        # A run without an end may stand for as long as its operator likes.
        stood = state.time - max(gauge.last_hopping, self._stopping_since)
        if self._hops and stood > self._longest_stance:
            self.fail("the robot did not come to rest" if self.stopping else "the hopping stalled")
