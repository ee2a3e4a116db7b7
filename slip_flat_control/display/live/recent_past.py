"""The recent past of a live run, in bounded memory, and the scene that it makes."""

import math
from collections import deque
from typing import NamedTuple

from slip_flat_control.display.course import Footholds
from slip_flat_control.display.links import links_of
from slip_flat_control.display.scene import Scene, Shape, planned_path
from slip_flat_control.files.logs.estimate_as_truth import believed_state
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import LegCommand, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.planner import FootstepPlan
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.plants.interface import PlantState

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
    """Takes every state at little cost. Another thread may draw from it meanwhile.

    It shows the truth once there has been any, and the estimate until then. When time jumps back
    it starts afresh.

    Attributes:
        state: The newest state, or None before the first.
        has_truth: Whether a plant has been heard.
        samples: Evenly thinned states over `TRAIL_TIME`.
        apexes: The last `APEXES` apexes.
        target: Set it to the target in force.
        flight_plan: Set it to the newest flight plan.
        stance_plan: Set it to the newest stance plan.
        footstep_plan: Set it to the newest footstep plan.
        command: Set it to the newest command; only an estimate needs it.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._robot = robot = parameters.robot
        friction, links = parameters.limits.friction, links_of(parameters)
        self._true_scene = Scene(robot, friction, parameters.terrain, links)
        self._believed_scene = Scene(robot, friction, None, links)
        self._span = TRAIL_TIME * robot.time_scale
        self.samples: deque[PlantState] = deque(maxlen=_SAMPLES)
        self.apexes: deque[SeenApex] = deque(maxlen=APEXES)
        self.target: Apex = parameters.target
        self.has_truth = False
        self.state: PlantState | None = None
        self.flight_plan: FlightPlan | None = None
        self.stance_plan: StancePlan | None = None
        self.footstep_plan: FootstepPlan | None = None
        self._shows_footholds = parameters.plans_footsteps
        self._planned: deque[tuple[float, float]] = deque(maxlen=APEXES)
        self._landed: deque[tuple[float, float]] = deque(maxlen=APEXES)
        self.command: LegCommand | None = None
        self._stood = False

    def add_truth(self, state: PlantState) -> None:
        """Take a state of a simulated plant."""
        if not self.has_truth:
            self.has_truth = True
            self._forget()
        self._add(state)

    def add_estimate(self, estimate: SlipState) -> None:
        """Take an estimate, unless the truth is known."""
        if not self.has_truth:
            self._add(believed_state(estimate, self.command, self._robot))

    def shapes(self, state: PlantState) -> list[Shape]:
        """Return the scene at `state`, which the caller has read from `self.state`."""
        samples = [s for s in list(self.samples) if 0.0 < state.time - s.time < self._span]
        trail = [(s.x, s.z) for s in (*samples[:: len(samples) // _TRAIL_POINTS + 1], state)]
        scene = self._true_scene if self.has_truth else self._believed_scene
        path = planned_path(state, self.flight_plan, self.stance_plan)
        return scene.shapes(state, trail, path, self._footholds())

    def _footholds(self) -> Footholds | None:
        if not self._shows_footholds:
            return None
        plan = self.footstep_plan
        coming = [] if plan is None else [(each.x, each.ground) for each in plan.footholds]
        return Footholds(list(self._planned) + coming, list(self._landed))

    def _note_touchdown(self, state: PlantState) -> None:
        self._landed.append((state.foot_x, state.ground))
        if self.footstep_plan is not None:
            following = self.footstep_plan.footholds[1]
            self._planned.append((following.x, following.ground))

    def _forget(self) -> None:
        self.state, self._stood = None, False
        self.samples.clear()
        self.apexes.clear()
        self._planned.clear()
        self._landed.clear()

    def _add(self, state: PlantState) -> None:
        if not math.isfinite(sum(state)):
            return
        if self.state is not None and state.time < self.state.time:
            self._forget()
            self.flight_plan = self.stance_plan = self.footstep_plan = None
        before, self.state = self.state, state
        if not self.samples or state.time - self.samples[-1].time >= self._span / _SAMPLES:
            self.samples.append(state)
        if state.stance:
            if not self._stood:
                self._note_touchdown(state)
            self._stood = True
        elif self._stood and before is not None and before.vz > 0.0 >= state.vz:
            self._stood = False
            number = self.apexes[-1].number + 1 if self.apexes else 1
            height = state.z - state.ground + state.vz**2 / (2 * self._robot.gravity)
            target = self.target
            self.apexes.append(SeenApex(number, height, state.vx, target.height, target.speed))
