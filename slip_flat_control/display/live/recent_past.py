"""The recent past of a live run, in bounded memory, and the scene that it makes."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from slip_flat_control.display.own_model import BodyModel, links_of, model_of
from slip_flat_control.display.scene import Footholds, Points, Scene, Shape, below, planned_path
from slip_flat_control.files.logs.body_rows import believed_body
from slip_flat_control.files.logs.rows import believed_state
from slip_flat_control.model.body import BodyState, FootholdPlan, Velocity
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.signals import LegCommand, Mode, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.planner import FootstepPlan
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.plants.interface import BodyTruth, PlantState, Truth
from slip_flat_control.simulation.course import StepCounter

TRAIL_TIME = 6.0
"""How far back the trail and the live plots of the inputs reach, in the robot's time scales."""

APEXES = 20
"""How many apexes are kept."""

_SAMPLES = 600  # over `TRAIL_TIME`, which is about two for each pixel of a plot
_TRAIL_POINTS = 150  # enough for a smooth curve


class SeenApex(NamedTuple):
    """An apex, counted from 1, and the target that was then in force [m, m/s]."""

    number: int
    height: float
    speed: float
    target_height: float
    target_speed: float


class Recent:
    """Takes every state of any robot at little cost. Another thread may draw from it meanwhile.

    It shows the truth once there has been any, and the estimate until then. When time jumps back
    it resets.

    Attributes:
        model: The robot's own shape.
        scales: Has the robot's `leg_length`, `time_scale`, `speed_scale` and `weight`.
        state: The newest state, or None before the first.
        has_truth: Whether a plant has been heard.
        samples: Evenly thinned states over `TRAIL_TIME`.
        apexes: A hopper's last `APEXES` apexes.
        steps: How many steps a free body has made.
        target: Set it to the apex in force, and likewise the rest to their newest values.
        velocity: A free body's velocity in force.
        gait: Its gait's name.
        mode: The supervisor's.
        cause: Of its fault.
        flight_plan: A hopper's, as are `stance_plan` and `footstep_plan`.
        foothold_plan: A free body's.
        command: A hopper's; only an estimate needs it.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.model = model = model_of(parameters)
        self.scales: Any = model.robot if isinstance(model, BodyModel) else parameters.robot
        self._span = TRAIL_TIME * self.scales.time_scale
        self.samples: deque[Any] = deque(maxlen=_SAMPLES)
        self.apexes: deque[SeenApex] = deque(maxlen=APEXES)
        self.target, self.velocity, self.gait = parameters.target, Velocity(), ""
        self.mode, self.cause, self.has_truth = Mode.HOPPING, "", False
        self._planned: deque[Sequence[float]] = deque(maxlen=APEXES)
        self._landed: deque[Sequence[float]] = deque(maxlen=APEXES)
        self.command: LegCommand | None = None
        self.set_world(parameters)
        self._forget_plans()
        self._forget()

    def set_world(self, parameters: Parameters) -> None:
        """Draw the ground that `parameters` describe from now on."""
        friction, links = parameters.limits.friction, links_of(parameters)
        self._terrain = parameters.terrain
        self._true_scene = Scene(self.scales, friction, self._terrain, links)
        self._believed_scene = Scene(self.scales, friction, None, links)
        self._shows_footholds = parameters.plans_footsteps or parameters.is_free_body

    def add_truth(self, state: Truth) -> None:
        """Take a state of a simulated plant."""
        if not self.has_truth:
            self.has_truth = True
            self._forget()
        self._add(state)

    def add_estimate(self, estimate: SlipState | BodyState) -> None:
        """Take an estimate, unless the truth is known."""
        if self.has_truth:
            return
        if isinstance(estimate, BodyState):
            self._add(believed_body(estimate))
        else:
            self._add(believed_state(estimate, self.command, self.scales))

    def shapes(self, state: Truth) -> list[Shape]:
        """Return the scene at `state`, less the plain shapes that `model` stands for."""
        samples = [s for s in list(self.samples) if 0.0 < state.time - s.time < self._span]
        thinned = (*samples[:: len(samples) // _TRAIL_POINTS + 1], state)
        trail = [(*below(sample)[:2], sample.z) for sample in thinned]
        path, coming = self.planned(state)
        footholds = Footholds([*list(self._planned), *coming], list(self._landed))
        scene = self._true_scene if self.has_truth else self._believed_scene
        covered = self.model.covered()
        shapes = scene.shapes(state, trail, path, footholds if self._shows_footholds else None)
        return [shape for shape in shapes if shape.name not in covered]

    def planned(self, state: Truth) -> tuple[Points, list[Sequence[float]]]:
        """Return the planned path from `state` on, and the footholds that are to come."""
        if isinstance(state, PlantState):
            plan = self.footstep_plan
            coming = [] if plan is None else [(each.x, 0.0, each.ground) for each in plan.footholds]
            return planned_path(state, self.flight_plan, self.stance_plan), list(coming)
        steps, drift = self._placed_plan
        if steps is None or state.time - steps.time > self.scales.time_scale:
            return (), []
        places = (steps.footholds + drift[:2]).tolist()
        height = self._terrain.height if self.has_truth else lambda _: state.ground
        return steps.path + drift, [(x, y, height(x)) for x, y in places]

    def _forget_plans(self) -> None:
        self.flight_plan: FlightPlan | None = None
        self.stance_plan: StancePlan | None = None
        self.footstep_plan: FootstepPlan | None = None
        self.foothold_plan: FootholdPlan | None = None
        self._placed_plan: tuple[FootholdPlan | None, Array] = (None, np.zeros(3))

    def _forget(self) -> None:
        self.state: Any = None
        self.steps, self._stood, self._counter = 0, False, StepCounter(self.scales.time_scale)
        for memory in (self.samples, self.apexes, self._planned, self._landed):
            memory.clear()

    def _add(self, state: Truth) -> None:
        numbers = state if isinstance(state, PlantState) else (*state.origin, *state.angles)
        if not math.isfinite(sum(numbers)):
            return
        if self.state is not None and state.time < self.state.time:
            self._forget()
            self._forget_plans()
        before, self.state = self.state, state
        if not self.samples or state.time - self.samples[-1].time >= self._span / _SAMPLES:
            self.samples.append(state)
        if isinstance(state, BodyTruth):
            self._follow_steps(state)
        else:
            self._follow_hops(before, state)

    def _follow_steps(self, state: BodyTruth) -> None:
        self.steps += self._counter.update(state.time, state.down.tolist())
        self._landed += [state.feet[foot].tolist() for foot in self._counter.landed]
        # A plan's path begins where the estimate was, which drifts away from the truth.
        if (plan := self.foothold_plan) is not self._placed_plan[0] and plan is not None:
            self._placed_plan = (plan, state.position - plan.path[0])

    def _follow_hops(self, before: PlantState | None, state: PlantState) -> None:
        if state.stance:
            if not self._stood:
                self._landed.append((state.foot_x, 0.0, state.ground))
                self._planned += self.planned(state)[1][1:2]
            self._stood = True
        elif self._stood and before is not None and before.vz > 0.0 >= state.vz:
            self._stood = False
            number = self.apexes[-1].number + 1 if self.apexes else 1
            height = state.z - state.ground + state.vz**2 / (2 * self.scales.gravity)
            target = self.target
            self.apexes.append(SeenApex(number, height, state.vx, target.height, target.speed))
