"""What a free body can do in each gait, from trials on its simulated plant.

Speeds are in the speed scale √(g L), times in √(L/g), and lengths in the leg's length L.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from slip_flat_control.design.designer import without_scenario
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.simulation.metrics import RunResult
from slip_flat_control.text_files import shown

# Each of these shares of the controller's limit is tried in turn, until one holds on both seeds.
_SPEED_SHARES = (1.0, 0.85, 0.7, 0.55, 0.4, 0.25, 0.1)
_SEEDS = (0, 1)
_SETTLING, _ACCELERATION = 16.0, 0.1  # A run at a speed v lasts for the first plus v / the second.
_PUSHES, _BETWEEN_PUSHES = (0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.25, 1.5), 8.0
_STEPS, _TREAD = (0.04, 0.08, 0.12, 0.18, 0.25, 0.33), 2.0  # The tread is longer by the body's.
_CRUISE, _CRUISE_SHARE = 0.3, 0.5  # the speed for pushes and steps, or that share of the top one
_PATIENCE = 2.0  # A robot that takes this many times too long over a step is stuck.
_AT_LIMIT = 0.95  # of the effort that a motor can give at its speed
_LEAST_FLIGHT = 0.02  # share of the time; with less, a run is only a walk
_FLYING = ("run", "pronk")


class Limit(NamedTuple):
    """The most of something that the robot took.

    Attributes:
        value: [m/s or m].
        joint: The name of the joint that was the longest at its limit then, or the nearest to it.
        use: That joint's largest share of the effort that it could give at its speed.
        saturated: The share of the time for which it gave all of that.
    """

    value: float = 0.0
    joint: str = ""
    use: float = 0.0
    saturated: float = 0.0

    @property
    def binding(self) -> str:
        """The joint in words."""
        if self.saturated >= 0.005:
            return f"{shown(self.joint)}, at its limit for {self.saturated:.0%} of the time"
        return f"{shown(self.joint)}, at up to {self.use:.0%} of its limit" if self.joint else ""


class Ability(NamedTuple):
    """One gait's limits. All are empty if it has a `fault`, or was not tried.

    Attributes:
        gait: As `gait.kind` has it.
        allowed: The fastest target that the controller accepts [m/s].
        speed: The fastest that was held, within 0.1 m/s.
        push: The largest sideways change of velocity that was survived.
        step: The highest step up that was climbed unseen, with the trunk clear.
        fault: Why the robot cannot use this gait.
    """

    gait: str
    allowed: float = 0.0
    speed: Limit = Limit()
    push: Limit = Limit()
    step: Limit = Limit()
    fault: str = ""


class BodyDesign(NamedTuple):
    """A free body that is ready to run. `designer.Design` has the first three attributes too.

    Attributes:
        parameters: What the user gave, and what was chosen.
        chosen: The names of the parameters that were chosen.
        assumed: Empty, since `robot.assumed` names the parameters itself.
        robot: Its model.
        abilities: The first is of the gait that it uses by default.
        on_target: Whether any gait held a speed, or None if none was tried.
    """

    parameters: Parameters
    chosen: tuple[str, ...]
    assumed: dict[str, str]
    robot: LeggedRobot
    abilities: tuple[Ability, ...]
    on_target: bool | None

    @property
    def only_walks(self) -> bool:
        """Whether it has a gait, but failed in each one with a flight that was tried."""
        flying = [ability.fault for ability in self.abilities if ability.gait in _FLYING]
        return bool(flying) and all(flying) and not all(a.fault for a in self.abilities)


class _Record(NamedTuple):
    """A run's result, and a row a tick of its time [s], distance [m] and joints' use."""

    result: RunResult
    times: Array
    distances: Array
    uses: Array


class _Trials:
    """The trials of one gait."""

    def __init__(self, parameters: Parameters, robot: LeggedRobot, gait: str) -> None:
        self._parameters, self._robot = parameters.replace({"gait.kind": gait}), robot
        self._gait = gait

    def allowed_speed(self) -> float:
        """Return the controller's own limit, or raise `InputError` if it refuses the gait [m/s]."""
        return Simulation(self._parameters.replace({"target.speed": 100.0})).velocity.forward

    def top_speed(self, allowed: float) -> Limit:
        """Return the fastest speed that is held, or raise `InputError` with the last verdict."""
        robot, fault = self._robot, ""
        for share in _SPEED_SHARES:
            speed = math.floor(100 * share * allowed) / 100
            duration = (_SETTLING + speed / robot.speed_scale / _ACCELERATION) * robot.time_scale
            for seed in _SEEDS:
                record = self._run({"target.speed": speed, "run.seed": seed}, duration)
                if fault := self._fault(record.result, speed):
                    break
            else:
                return self._limit(speed, record.uses[len(record.uses) // 2 :])
        raise InputError(fault)

    def push(self, speed: float) -> Limit:
        """Push from left and right in turn, ever harder, until the robot falls."""
        robot, count = self._robot, len(_PUSHES)
        sizes = robot.speed_scale * np.array(_PUSHES)
        times = robot.time_scale * _BETWEEN_PUSHES * np.arange(1, count + 2)
        pushes = {"pushes.times": times[:-1], "pushes.sideways": sizes * (-1) ** np.arange(count)}
        record = self._run({"target.speed": speed, **pushes}, times[-1] + 2 * self._parameters.tick)
        return self._last_passed(sizes, times.astype(float), record.times, record)

    def step(self, speed: float) -> Limit:
        """Go up ever higher steps, until the robot falls, touches its trunk or is stuck."""
        robot = self._robot
        rises = robot.leg_length * np.array(_STEPS)
        tread = _TREAD * robot.leg_length + np.ptp(robot.footprint[:, 0])
        edges = tread * np.arange(1, len(rises) + 2)
        stairs = {"terrain.edges": edges[:-1], "terrain.heights": np.cumsum(rises)}
        marks = edges - tread / 3

        def is_over(simulation: Simulation) -> bool:
            state = simulation.trial.plant.state
            is_stuck = state.time > _PATIENCE * (state.x + tread) / speed
            return is_stuck or state.x > marks[-1] or simulation.trial.result.trunk_touched

        record = self._run(
            {"target.speed": speed, **stairs}, _PATIENCE * edges[-1] / speed, is_over
        )
        return self._last_passed(rises, marks, np.maximum.accumulate(record.distances), record)

    def _fault(self, result: RunResult, speed: float) -> str:
        # The verdict allows 0.1 m/s, which a small robot would meet by standing still.
        if not result.on_target or result.mean_velocity.forward < 0.7 * speed:
            made = f"it made {result.mean_velocity.forward:.2f} m/s"
            return f"at {speed:g} m/s, {result.failure or made}"
        is_grounded = self._gait in _FLYING and result.flight_share < _LEAST_FLIGHT
        return "it does not leave the ground" * is_grounded

    def _run(
        self,
        changes: Mapping[str, object],
        duration: float,
        is_over: Callable[[Simulation], bool] = lambda _: False,
    ) -> _Record:
        plain = {n: v.tolist() if isinstance(v, np.ndarray) else v for n, v in changes.items()}
        simulation = Simulation(
            self._parameters.replace({**plain, "run.duration": float(duration)})
        )
        trial, states = simulation.trial, []
        while not (trial.finished or is_over(simulation)):
            simulation.step()
            state = trial.plant.state
            states.append((state.time, state.x, state.efforts, state.rates))
        times, distances, efforts, rates = map(np.array, zip(*states, strict=True))
        least, most = trial.plant.motors.effort_range(rates)
        uses = np.abs(efforts) / np.maximum(np.where(efforts > 0.0, most, -least), 1e-9)
        return _Record(trial.result, times, distances, np.minimum(uses, 1.0))

    def _last_passed(self, sizes: Array, marks: Array, progress: Array, record: _Record) -> Limit:
        """Return the last of `sizes` whose stage, from its mark to the next, was completed."""
        passed = int(np.sum(marks[1:] <= progress[-1]))
        if not passed:
            return Limit()
        first, last = np.searchsorted(progress, marks[passed - 1 : passed + 1])
        return self._limit(float(sizes[passed - 1]), record.uses[first : last + 1])

    def _limit(self, value: float, uses: Array) -> Limit:
        peaks, saturated = uses.max(axis=0), (uses >= _AT_LIMIT).mean(axis=0)
        joint = int(np.argmax(len(uses) * saturated + peaks))
        return Limit(
            value, self._robot.joint_names[joint], peaks[joint].item(), saturated[joint].item()
        )


def _ability(
    trials: _Trials, gait: str, scale: float, progress: Callable[[str], None] | None
) -> Ability:
    """Return one gait's limits, or only the controller's if there is no `progress` to report to."""
    allowed = 0.0
    try:
        allowed = trials.allowed_speed()
        if progress is None:
            return Ability(gait, allowed)
        progress(f"{gait}: top speed")
        speed = trials.top_speed(allowed)
    except InputError as error:
        return Ability(gait, allowed, fault=str(error).removeprefix("gait.kind: "))
    cruise = min(_CRUISE * scale, _CRUISE_SHARE * speed.value)
    progress(f"{gait}: pushes")
    push = trials.push(cruise)
    progress(f"{gait}: steps")
    return Ability(gait, allowed, speed, push, trials.step(cruise))


def design_body(
    parameters: Parameters, check: bool = True, progress: Callable[[str], None] = lambda _: None
) -> BodyDesign:
    """Try `gait.kind`, or else every gait, and limit the speed to what the first one holds."""
    robot, plain = LeggedRobot(parameters), without_scenario(parameters, "target.", "run.", "lift.")
    Simulation(plain.replace({"gait.kind": "auto"}))  # A fault of every gait is the robot's own.
    # One leg has only one gait, and two do not hop.
    names = {1: ["run"], 2: ["auto", "walk", "run"]}.get(
        len(robot.legs), ["auto", "walk", *_FLYING]
    )
    if "gait.kind" in parameters.given:
        names = [parameters.text("gait.kind")]
    abilities = tuple(
        _ability(_Trials(plain, robot, name), name, robot.speed_scale, progress if check else None)
        for name in names
    )
    usual, chosen = abilities[0], {}
    if 0.0 < usual.speed.value < _SPEED_SHARES[1] * usual.allowed + 0.01:
        chosen["gait.top_speed"] = usual.speed.value
    on_target = any(ability.speed.value for ability in abilities) if check else None
    return BodyDesign(parameters.replace(chosen), tuple(chosen), {}, robot, abilities, on_target)
