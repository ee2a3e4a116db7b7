"""A whole, checked set of parameter values."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import cast

from slip_flat_control.description.limbs import anatomy_of
from slip_flat_control.description.planar import PlanarLeg
from slip_flat_control.description.tree import RobotTree
from slip_flat_control.errors import InputError
from slip_flat_control.model.robot import Apex, Limits, Robot
from slip_flat_control.model.terrain import Terrain, check_stretches
from slip_flat_control.parameters.proportions import Proportions, in_proportion
from slip_flat_control.parameters.schema import SCHEMA, spec_of
from slip_flat_control.parameters.spec import Value
from slip_flat_control.parameters.supplied import FREE_BODY_RATE, Supplied, describe

MIN_TICKS_A_BOUNCE = 10

_MOTOR_PAIRS = tuple(name for name in SCHEMA if name.startswith("motors.") and SCHEMA[name].is_list)
_LINK_LISTS = ("leg.link_masses", "leg.link_centres", "leg.link_inertias")
_LEG_MODEL = (*_MOTOR_PAIRS, *_LINK_LISTS, "motors.lag", "leg.knee_spring", "leg.counterweight")


class Parameters(Mapping[str, Value]):
    """An immutable map from every dotted name to its value.

    `Parameters({"model.mass": 2.5})` checks what it is given and takes the rest from the
    schema's defaults. It raises `InputError` for an unknown name or a wrong value.
    """

    def __init__(self, given: Mapping[str, object] | None = None) -> None:
        self._given = {name: spec_of(name).check(value) for name, value in (given or {}).items()}
        self._values = {
            name: spec.default for name, spec in SCHEMA.items() if spec.default is not None
        } | self._given
        self._described = describe(self._given)
        self._values |= self._described.supplied.values
        self._values |= self._from_the_leg()
        self._values |= self._from_the_links()
        self._values = self._derived_defaults() | self._values
        self._check_together()

    def __getitem__(self, name: str) -> Value:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in SCHEMA if name in self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Parameters({self._given})"

    @property
    def given(self) -> dict[str, Value]:
        """The values that were set, without the defaults."""
        return dict(self._given)

    def replace(self, changes: Mapping[str, object]) -> "Parameters":
        """Return a copy with `changes`; defaults that follow other parameters follow again."""
        return Parameters({**self._given, **changes})

    def for_controller(self) -> "Parameters":
        """Return a copy that says nothing of the simulated world."""
        return Parameters({n: v for n, v in self._given.items() if not SCHEMA[n].hidden})

    def number(self, name: str) -> float:
        """Return a float parameter."""
        return cast(float, self[name])

    def integer(self, name: str) -> int:
        """Return an integer parameter."""
        return cast(int, self[name])

    def flag(self, name: str) -> bool:
        """Return a boolean parameter."""
        return cast(bool, self[name])

    def text(self, name: str) -> str:
        """Return a text parameter."""
        return cast(str, self[name])

    def numbers(self, name: str) -> tuple[float, ...]:
        """Return a list of numbers."""
        return cast(tuple[float, ...], self[name])

    def texts(self, name: str) -> tuple[str, ...]:
        """Return a list of texts."""
        return cast(tuple[str, ...], self[name])

    @property
    def robot(self) -> Robot:
        """The `model` parameters."""
        names = ("mass", "leg_length", "stiffness", "gravity")
        return Robot(*(self.number(f"model.{name}") for name in names))

    @property
    def limits(self) -> Limits:
        """The `limits` parameters."""
        names = ("leg_offset", "hip_torque", "swing_rate", "friction")
        return Limits(*(self.number(f"limits.{name}") for name in names))

    @property
    def target(self) -> Apex:
        """The `target` parameters."""
        return Apex(self.number("target.height"), self.number("target.speed"))

    @property
    def start(self) -> Apex:
        """The starting apex."""
        return Apex(self.number("start.height"), self.number("start.speed"))

    @property
    def terrain(self) -> Terrain:
        """The ground that the `terrain` parameters describe."""
        names = ("edges", "heights", "forbidden", "slopes")
        return Terrain(*(self.numbers(f"terrain.{name}") for name in names))

    @property
    def plans_footsteps(self) -> bool:
        """Whether the robot is to have a footstep planner from the start."""
        return bool(self["footsteps.enabled"] or self["terrain.sight"]) or self.position is not None

    @property
    def position(self) -> float | None:
        """The place to go to, `target.position` [m]; None if there is none."""
        return cast(float | None, self.get("target.position"))

    @property
    def urdf(self) -> RobotTree | None:
        """The robot in `robot.urdf`, if one is named."""
        return self._described.tree

    @property
    def urdf_leg(self) -> PlanarLeg | None:
        """The leg that was found in `robot.urdf`, if it is a planar one with a knee."""
        return self._described.leg

    @property
    def supplied(self) -> Supplied:
        """The values that came from `robot.urdf`, and what was assumed for them."""
        return Supplied(*map(dict, self._described.supplied))

    @property
    def follows_links(self) -> bool:
        """Whether the spring, the limits and the target default to the links' proportions."""
        described = self["leg.link_lengths"] and self["motors.peak_efforts"]
        has_knee = self._given.get("leg.kind", "two_link") == "two_link"
        by_hand = described and has_knee and "model.leg_length" not in self._given
        return bool(self.urdf_leg or by_hand)

    @property
    def is_free_body(self) -> bool:
        """Whether the robot in `robot.urdf` stands freely, and is no planar leg on a boom.

        `robot.leg_joints` makes a planar leg of any robot, as does a parameter of `leg` or a pair
        of `driver.joint_names` of a robot with one leg.
        """
        return self._described.is_free_body

    @property
    def is_quadruped(self) -> bool:
        """Whether it is a free body with four legs."""
        return bool(self.urdf and self.is_free_body and len(anatomy_of(self.urdf).legs) == 4)

    @property
    def has_leg_model(self) -> bool:
        """Whether links or motors are described, so that the controller models the real leg."""
        return any(self[name] for name in _LEG_MODEL) or self["driver.command"] == "impedance"

    @property
    def tick(self) -> float:
        """The control period [s]."""
        return 1.0 / self.number("controller.rate")

    @property
    def timeout(self) -> float:
        """The silence that is a fault: `safety.timeout`, but longer than a tick [s]."""
        return max(self.number("safety.timeout"), 1.5 * self.tick)

    @property
    def speed_commands(self) -> dict[float, float]:
        """The target speed [m/s] that takes over at each of the apex numbers `commands.hops`."""
        hops, speeds = self.numbers("commands.hops"), self.numbers("commands.speeds")
        return dict(zip(hops, speeds, strict=True))

    def _from_the_links(self) -> dict[str, Value]:
        """Return the defaults of a robot that is described by its links."""
        if not self.follows_links:
            return {}
        if len(self.numbers("leg.link_lengths")) != 2:
            raise InputError("leg.link_lengths needs 2 items: hip to knee, and knee to foot")
        values = in_proportion(self._values, self._given, self.urdf_leg, Proportions())
        return {"leg.kind": "two_link"} | {n: SCHEMA[n].check(v) for n, v in values.items()}

    def _from_the_leg(self) -> dict[str, Value]:
        """Return the values that the kind of robot and its motors set, unless they are given."""
        values: dict[str, Value] = {}
        if self.is_free_body:
            values["controller.rate"] = FREE_BODY_RATE
        elif peaks := self.numbers("motors.peak_efforts"):
            values["limits.hip_torque"] = peaks[0]
        if lift := self.number("leg.counterweight"):
            gravity = self.number("model.gravity") - lift / self.number("model.mass")
            if "model.gravity" not in self._given and gravity < SCHEMA["model.gravity"].low:
                raise InputError(f"leg.counterweight of {lift:g} N leaves the robot no weight")
            values["model.gravity"] = gravity
        return {name: value for name, value in values.items() if name not in self._given}

    def _derived_defaults(self) -> dict[str, Value]:
        paper = self["controller.kind"] == "paper"
        scaled_rate = float(round(40.0 * Robot().time_scale / self.robot.time_scale))
        return {
            "start.height": self["target.height"],
            "start.speed": self["target.speed"],
            "controller.solver": "osqp" if paper else "daqp",
            "controller.replan_rate": min(
                20.0 if paper else scaled_rate, self.number("controller.rate")
            ),
        }

    def _check_together(self) -> None:
        robot, rate = self.robot, self.number("controller.rate")
        if self.number("limits.leg_offset") > robot.leg_length / 2:
            raise InputError(
                f"limits.leg_offset is {self['limits.leg_offset']} m, more than half of "
                f"model.leg_length ({robot.leg_length} m)"
            )
        if robot.bounce_time * rate < MIN_TICKS_A_BOUNCE and not self.is_free_body:
            raise InputError(
                f"model.stiffness and model.mass give a stance of {robot.bounce_time:.2g} s, so "
                f"controller.rate must be at least "
                f"{math.ceil(MIN_TICKS_A_BOUNCE / robot.bounce_time)} Hz, not {rate:g}"
            )
        if self.number("controller.replan_rate") > rate:
            raise InputError(f"controller.replan_rate cannot exceed controller.rate ({rate:g} Hz)")
        if self["estimator.kind"] == "none" and self["sensors.kind"] != "odometry":
            raise InputError("estimator.kind 'none' needs sensors.kind 'odometry'")
        for name in ("paper.running_weights", "paper.terminal_weights"):
            if len(self.numbers(name)) != 3:
                raise InputError(f"{name} needs 3 items: position, velocity and acceleration")
        self._check_leg()
        self._check_series("terrain.edges", "terrain.heights")
        check_stretches("terrain.forbidden", self.numbers("terrain.forbidden"))
        pushed = [
            name
            for name in ("pushes.horizontal", "pushes.sideways", "pushes.vertical")
            if self[name]
        ]
        for name in pushed or ["pushes.horizontal"]:
            self._check_series("pushes.times", name)

    def _check_leg(self) -> None:
        for name in () if self.is_free_body else _MOTOR_PAIRS:
            if len(self.numbers(name)) not in (0, 2):
                raise InputError(f"{name} needs 2 items: the hip, then the knee or the actuator")
        has_half_a_curve = bool(self["motors.stall_efforts"]) != bool(self["motors.free_speeds"])
        if has_half_a_curve and not self.is_free_body:
            raise InputError(
                "motors.stall_efforts and motors.free_speeds are the two ends of the voltage "
                "limit; give both or neither"
            )
        two_link = self["leg.kind"] == "two_link"
        links = ("the thigh", "the shin") if two_link else ("the housing", "the rod", "the shin")
        for name in _LINK_LISTS:
            if len(self.numbers(name)) not in (0, len(links)):
                raise InputError(
                    f"{name} needs {len(links)} items for leg.kind '{self['leg.kind']}': "
                    + ", ".join(links)
                )
        if (links_mass := sum(self.numbers("leg.link_masses"))) > 0.98 * self.robot.mass:
            raise InputError(
                f"leg.link_masses add up to {links_mass:g} kg, which leaves no body; model.mass "
                f"({self.robot.mass:g} kg) is the total, with the links"
            )
        if self["leg.knee_spring"] and not two_link:
            raise InputError("leg.knee_spring needs leg.kind 'two_link'")

    def _check_series(self, keys: str, values: str) -> None:
        counts = len(self.numbers(keys)), len(self.numbers(values))
        if counts[0] != counts[1]:
            raise InputError(f"{keys} has {counts[0]} items but {values} has {counts[1]}")
        if any(later <= earlier for earlier, later in pairwise(self.numbers(keys))):
            raise InputError(f"{keys} must rise from each item to the next")
