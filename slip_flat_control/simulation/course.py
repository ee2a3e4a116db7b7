"""The world's side of a course: what the robot is shown of it, and how its feet fare on it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import BodyTruth, PlantState, Truth

# These are in leg lengths.
_NEW_VIEW = 0.1  # The ground is shown again each time that the robot has moved this far.
# A foot this far below the top of a wall that it touches has struck it, and not landed on it.
_BELOW_THE_TOP = 0.02
_GRAZE = 0.005  # A round foot is taken to touch a wall from this much farther than its radius.
_AT_POSITION = 0.05  # A foot within this of `target.position` is there, as is one within 3 cm.
_BODY_AT_POSITION = 0.15  # So is a free body whose centre of mass is within this.
_LONGEST_SKID = 0.2  # A foot that is off the ground and has moved farther is in flight.

# These are in time scales.
_LONGEST_REBOUND = 0.15  # A hopper that still rises so long after contact is in flight.
_SHORTEST_SWING = 0.25  # A free body's foot that was up for less only rebounded or slid.
_ONE_GROUP = 0.35  # Feet that land this close together land in one step.


class Footfall(NamedTuple):
    """One true touchdown.

    Attributes:
        time: When [s].
        x: Where the foot came down [m].
        planned_x: Where it was planned to a hop before, in the flight before this one [m]; None
            if there was no footstep plan then.
    """

    time: float
    x: float
    planned_x: float | None


class StepCounter:
    """Finds steps in which feet are down. A step is one touchdown of a group of feet.

    Attributes:
        landed: The feet that the last tick put down, after a swing.
    """

    def __init__(self, time_scale: float) -> None:
        self.landed: list[int] = []
        self._swing, self._group = _SHORTEST_SWING * time_scale, _ONE_GROUP * time_scale
        self._last_down: dict[int, float] = {}
        self._last_step = -math.inf

    def update(self, time: float, down: Sequence[float]) -> bool:
        """Take which feet are down at `time` [s], and return whether a step begins."""
        feet, last_down = [foot for foot, is_down in enumerate(down) if is_down], self._last_down
        self.landed = [foot for foot in feet if time - last_down.get(foot, time) > self._swing]
        last_down.update(dict.fromkeys(feet, time))
        if not self.landed or time - self._last_step < self._group:
            return False
        self._last_step = time
        return True


class CourseJudge:
    """Notes each touchdown, and finds a foot in a forbidden stretch or against a wall.

    Walls count only for a hopper that can see them. Any other robot stumbles on, if it can.

    Attributes:
        terrain: The true ground. Another may take its place, if only its forbidden parts differ.
        footfalls: Every touchdown so far.
    """

    def __init__(self, parameters: Parameters, start: Truth, scales: Any) -> None:
        self.terrain = parameters.terrain
        self.footfalls: list[Footfall] = []
        self._sight, self._position = parameters.number("terrain.sight"), parameters.position
        self._length = length = scales.leg_length
        is_point = parameters["plant.kind"] == "slip"
        self._foot_radius = 0.0 if is_point else parameters.number("leg.foot_radius") * length
        self._shown, self._shown_at = self.terrain, math.inf
        self._airborne, self._stood_at, self._stood_on = not start.stance, start.time, _place(start)
        self._steps = StepCounter(scales.time_scale)
        self._rebound = 0.0 if is_point else _LONGEST_REBOUND * scales.time_scale
        self._next: float | None = None  # the foothold after this flight's, as now planned
        self._promised: float | None = None  # this flight's, as planned in the flight before

    def view(self, state: Truth) -> Ground | None:
        """Return the ground in sight if it is time to show it again; else None."""
        has_moved = abs(state.x - self._shown_at) >= _NEW_VIEW * self._length
        if not self._sight or not (has_moved or self.terrain is not self._shown):
            return None
        self._shown, self._shown_at = self.terrain, state.x
        return self.terrain.seen_from(state.x, self._sight)

    def expect(self, next_x: float | None) -> None:
        """Note the newest plan's foothold after the one that ends its own flight [m]."""
        self._next = next_x

    def watch(self, state: Truth) -> str:
        """Take the state after each tick, and return the cause if the run has failed."""
        if isinstance(state, BodyTruth):
            places, down = state.feet[:, 0].tolist(), state.down.tolist()
            self._steps.update(state.time, down)
            self.footfalls += [Footfall(state.time, places[i], None) for i in self._steps.landed]
            standing = [x for x, is_down in zip(places, down, strict=True) if is_down]
        else:
            self._note_touchdown(state)
            if self._sight and (wall := self._wall_struck(state)) is not None:
                return f"the foot struck the wall at x = {wall:.2f} m"
            standing = [state.foot_x] if state.stance else []
        for x in standing if self.terrain.forbidden else ():
            if self.terrain.forbids(x):
                return f"the foot was in a forbidden stretch, at x = {x:.2f} m"
        return ""

    def _note_touchdown(self, state: PlantState) -> None:
        if not state.stance:
            # A rigid foot may rebound for a moment as it lands, which is no new flight.
            has_risen = state.vz > 0.0 and state.time - self._stood_at > self._rebound
            has_moved = abs(state.foot_x - self._stood_on) > _LONGEST_SKID * self._length
            self._airborne = self._airborne or has_risen or has_moved
        else:
            self._stood_at, self._stood_on = state.time, state.foot_x
            if self._airborne:
                self.footfalls.append(Footfall(state.time, state.foot_x, self._promised))
                self._airborne, self._promised, self._next = False, self._next, None

    def verdict(self, state: Truth, stop_reason: str) -> tuple[bool | None, str]:
        """Return whether the run did as it was asked, and that in words.

        The first is None if the course has nothing to add to the verdict on the apexes.
        """
        errors = [step.x - step.planned_x for step in self.footfalls if step.planned_x is not None]
        if not (errors or stop_reason or self._position is not None):
            return None, ""
        rms = math.sqrt(sum(error**2 for error in errors) / max(len(errors), 1))
        steps = f"{len(errors)} footholds were within {1000 * rms:.1f} mm RMS of their plan"
        after = f"; {steps}" if errors else ""
        share = _BODY_AT_POSITION if isinstance(state, BodyTruth) else _AT_POSITION
        x, near = _place(state), max(share * self._length, 0.03)
        place = f"x = {x:.2f} m"
        if stop_reason and self._position is not None and abs(x - self._position) < near:
            return True, f"on target: it stands at {place}{after}"
        if stop_reason:
            return False, f"NOT on target: it stopped at {place}, because {stop_reason}{after}"
        if self._position is not None:
            return False, f"NOT on target: the run ended at {place}, on its way{after}"
        passed = sorted((0.0, state.x))
        marks = (*self.terrain.edges, *self.terrain.forbidden)
        if any(passed[0] < mark < passed[1] for mark in marks):
            return True, f"on target: it ran the course to {place}{after}"
        return None, steps

    def _wall_struck(self, state: PlantState) -> float | None:
        """Return where the foot touches a wall [m], if it does."""
        reach = self._foot_radius + _GRAZE * self._length
        behind, ahead = (self.terrain.height(state.foot_x + side * reach) for side in (-1, 1))
        if abs(behind - ahead) <= 2 * reach * math.tan(abs(self.terrain.slope(state.foot_x))):
            return None
        is_low = (
            state.foot_z + self._foot_radius < max(behind, ahead) - _BELOW_THE_TOP * self._length
        )
        return state.foot_x if is_low else None


def _place(state: Truth) -> float:
    """Return where the robot is along x [m]: a hopper's foot, or a free body's centre of mass."""
    return state.x if isinstance(state, BodyTruth) else state.foot_x
