"""The world's side of a run: the plant, its pushes, the measurements and the end."""

import math
from collections import deque

from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.factory import make_plant
from slip_flat_control.plants.interface import Plant, PlantState
from slip_flat_control.simulation.course import CourseJudge
from slip_flat_control.simulation.metrics import FlownApex, RunResult
from slip_flat_control.simulation.verdict import Judge

_LONGEST_STANCE = 30.0  # time scales on the ground, after which a hopping run has stalled
_MOST_HOPS_TO_STOP = 30
_MOST_HOPS_TO_ARRIVE = 10_000  # at `target.position`, unless `run.hops` is given
_OFF_TARGET = "the target was not held"
# The robot is at rest after this many time scales below this many speed scales.
_REST_TIME, _AT_REST = 1.0, 0.01


class Trial:
    """One run of a plant, driven from outside: by `Simulation`, or by the `slip_plant` node.

    Attributes:
        plant: The simulated robot.
        result: What has happened so far.
        course: Shows the ground in sight, and judges the footholds.
        target: What the coming hops are judged by; see `aim_at`.
        finished: Whether the run is over.
        stopping: True once `run.hops` is reached under `run.end_standing`; whoever drives the
            trial then asks the controller to stop, and the run ends with the robot at rest.
        halted: Set it while an operator has the robot stopping, so that those hops are not judged.
    """

    def __init__(self, parameters: Parameters, plant: Plant | None = None) -> None:
        self.plant, self.result = plant or make_plant(parameters), RunResult()
        self.finished = self.stopping = self.halted = False
        self.target = parameters.target
        self._judge, self._needs_target = Judge(parameters), parameters.flag("run.require_target")
        self._hip_limit, self._ground = parameters.limits.hip_torque, self.plant.state.ground
        self._has_motors = hasattr(self.plant, "motors")
        self._hops, self._end_standing = (
            parameters.integer("run.hops"),
            parameters["run.end_standing"],
        )
        if parameters.position is not None and "run.hops" not in parameters.given:
            self._hops = _MOST_HOPS_TO_ARRIVE
        self.course = CourseJudge(parameters, self.plant.state)
        self.result.footholds = self.course.footfalls
        self._robot, self._tick = parameters.robot, parameters.tick
        self._longest_stance = _LONGEST_STANCE * self._robot.time_scale
        times = parameters.numbers("pushes.times")
        kicks = [parameters.numbers(f"pushes.{way}") for way in ("horizontal", "vertical")]
        self._pushes = deque(zip(times, *(k or [0.0] * len(times) for k in kicks), strict=True))
        self._stood = self.plant.state.stance
        self._last_flying = self._last_moving = self.plant.state.time

    def advance(self, command: LegCommand) -> FlownApex | None:
        """Hold `command` for one tick, and return the apex if the tick passed one."""
        plant, result, before = self.plant, self.result, self.plant.state
        while self._pushes and self._pushes[0][0] < before.time + self._tick / 2:
            self.push(*self._pushes.popleft()[1:])
        plant.step(command)
        state = plant.state
        result.duration = state.time
        self._note_peaks(state)
        misstep = self.course.watch(state)
        if state.fallen or misstep:
            result.fell = state.fallen
            self.fail(misstep or "the robot fell")
        elif state.stance:
            self._stood = True
            self._watch_stance(state)
        else:
            self._last_flying = self._last_moving = state.time
            if self._stood and before.vz > 0.0 >= state.vz:
                return self._note_apex(before, state)
        return None

    def push(self, horizontal: float, vertical: float) -> None:
        """Change the body's velocity by this much [m/s] in the next tick."""
        self.plant.push(horizontal, vertical)
        self._judge.disturb("the push")

    def end_standing(self, reason: str) -> None:
        """End the run once the robot stands, since its footstep planner stops it for `reason`."""
        self.result.stop_reason = reason
        if not self.stopping:
            self.stopping = self._end_standing = True
            self._hops = max(len(self.result.apexes), 1)

    def fail(self, cause: str) -> None:
        """End the run as failed. The first cause is the one that is kept."""
        self.result.failure = self.result.failure or cause
        self.finished = True
        self.judge()

    def aim_at(self, target: Apex, notice: str = "") -> None:
        """Judge the coming hops by the controller's `target`, which `notice` says was lowered."""
        self.target = target
        self._judge.aim_at(target, notice)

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

    def _note_peaks(self, state: PlantState) -> None:
        peak = self.result.peak
        offset, torque, rate, _, _, friction, scuff = state[10:17]
        # Comparisons, not max(): this runs every tick.
        if abs(offset) > peak.leg_offset:
            peak.leg_offset = abs(offset)
        if abs(torque) > peak.hip_torque:
            peak.hip_torque = abs(torque)
            if self._hip_limit and not self._has_motors:
                peak.effort = abs(torque) / self._hip_limit
        if abs(rate) > peak.swing_rate:
            peak.swing_rate = abs(rate)
        if friction > peak.friction:
            peak.friction = friction
        if scuff > peak.scuff:
            peak.scuff = scuff
        motors = self.plant.motors if self._has_motors else ()  # type: ignore[attr-defined]
        for motor in motors:
            peak.effort = max(peak.effort, motor.limit_share)
        if not (self.stopping or self.halted):
            self._judge.limit_use.note(state, motors)

    def _watch_stance(self, state: PlantState) -> None:
        if self.stopping:
            if math.hypot(state.vx, state.vz) > _AT_REST * self._robot.speed_scale:
                self._last_moving = state.time
            if state.time - self._last_moving > _REST_TIME * self._robot.time_scale:
                self.finished = True
                self.judge()
        # A run without an end may stand for as long as its operator likes.
        if self._hops and state.time - self._last_flying > self._longest_stance:
            self.fail("the robot did not come to rest" if self.stopping else "the hopping stalled")

    def _note_apex(self, before: PlantState, state: PlantState) -> FlownApex:
        rise = self._tick * before.vz / (before.vz - state.vz)
        height = before.z + before.vz * rise / 2 - state.ground
        apex = FlownApex(before.time + rise, before.x + state.vx * rise, height, state.vx)
        self._stood = False
        self.result.apexes.append(apex)
        if state.ground != self._ground:
            self._ground = state.ground
            self._judge.disturb("the step in the ground")
        if not (self.stopping or self.halted):
            self._judge.note(apex)
        extra = len(self.result.apexes) - self._hops
        if self._hops and extra >= 0:
            self.stopping = bool(self._end_standing)
            self.finished = not self.stopping
            if extra > _MOST_HOPS_TO_STOP:
                self.fail("the robot did not stop")
        self.judge()
        return apex
