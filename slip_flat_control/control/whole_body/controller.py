"""A free body's whole controller in one object: what the five control nodes do, called in turn."""

import numpy as np

from slip_flat_control.control.whole_body.legs import LegController
from slip_flat_control.control.whole_body.targets import Targets
from slip_flat_control.model.body import (
    Activity,
    BodyState,
    Contacts,
    FootholdPlan,
    JointTargets,
    Readings,
)
from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.spatial.footholds import FootholdPlanner
from slip_flat_control.planning.spatial.forces import ForcePlanner
from slip_flat_control.robot.dynamics import Dynamics
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.sensing.body.contacts import ContactDetector
from slip_flat_control.sensing.body.estimator import BodyEstimator

_ROTOR_TERMS = ("inertias", "dampings", "frictions")


class WholeBodyController:
    """Readings in and joint commands out. It holds no safety rule.

    Attributes:
        dynamics: At the newest readings.
        detector: The `phase_detector` stage.
        legs: The `leg_controller` stage.
        contacts: The newest, or None before the first readings.
    """

    def __init__(self, robot: LeggedRobot, parameters: Parameters) -> None:
        self._robot, self._parameters, self.dynamics = robot, parameters, Dynamics(robot)
        self._forces = ForcePlanner(robot, parameters)
        self._footholds = FootholdPlanner(robot, parameters)
        self.legs = LegController(robot, parameters, self.dynamics)
        self.reset()

    @property
    def activity(self) -> Activity:
        """What the robot is doing."""
        return self.legs.activity

    @property
    def targets(self) -> Targets:
        """What the operator has asked for."""
        return self.legs.targets

    @property
    def steps(self) -> int:
        """How many steps it has begun."""
        return self.legs.steps

    @property
    def footholds(self) -> FootholdPlan | None:
        """The newest foothold plan, while it steps."""
        return self.legs.footholds

    def reset(self) -> None:
        """Forget everything but the targets, the position and the ground."""
        self.detector = ContactDetector(self._robot, self._parameters, self.dynamics)
        self._estimator = BodyEstimator(self._robot, self._parameters, self.dynamics)
        self.contacts: Contacts | None = None
        self.legs.switch_off()

    def warm_up(self) -> None:
        """Step on made-up readings, so that nothing compiles or loads while a robot waits."""
        robot, parameters = self._robot, self._parameters
        spare = WholeBodyController(robot, parameters)
        for tick in range(4):
            still, level = np.zeros(len(robot.joints)), np.array([0.0, 0.0, 0.0, 1.0])
            readings = Readings(
                tick * parameters.tick, robot.standing_angles.copy(), still, still,
                np.array([0.0, 0.0, robot.gravity]), np.zeros(3), level,
            )  # fmt: skip
            state = spare.estimate(readings)
            spare.command(state._replace(velocity=np.full(3, robot.speed_scale)), True)
        spare.legs.warm_up()

    def estimate(self, readings: Readings) -> BodyState:
        """Return the state. Call it once a tick, with the motors on or off."""
        self.contacts = self.detector.update(readings, self.legs.intent)
        return self._estimator.update(readings, self.contacts, self.legs.intent)

    def command(self, state: BodyState, run: bool) -> JointTargets:
        """Return the command that follows the targets if `run`, and else halts and stands."""
        if (request := self.legs.advance(state, run)) is not None:
            forces = self._forces.plan(request)
            self.legs.accept(forces, self._footholds.plan(request, forces))
        return self.legs.command(state)

    def switch_off(self) -> None:
        """Note that the motors are off, so that the next command begins by rising."""
        self.legs.switch_off()

    def lie_down(self) -> None:
        """Halt, and sink gently until `activity` is LYING."""
        self.legs.lie_down()

    def get_up(self) -> None:
        """Have the next commands turn a fallen robot onto its feet before it rises."""
        self.legs.get_up()

    def set_ground(self, ground: Ground | None) -> None:
        """Take what is known of the ground, in place of all that was; None makes it blind."""
        self.legs.set_ground(ground)

    def set_position(self, position: float | None) -> None:
        """Go to this x [m] and stand there; None goes on."""
        self.legs.set_position(position)

    def learnt(self) -> list[str]:
        """Return what has been learnt of the rotors, as lines for the robot's parameter file."""
        if self.contacts is None:
            return []
        return rotor_lines(self._robot, self.contacts.rotors)


def rotor_lines(robot: LeggedRobot, rotors: np.ndarray) -> list[str]:
    """Return `Contacts.rotors` as YAML, with a value for each joint in the driver's order."""
    order = [
        robot.joint_names.index(name) for name in robot.driver_order if name in robot.joint_names
    ]
    lists = (", ".join(f"{value:.5f}" for value in row[order]) for row in rotors)
    return [
        "motors:",
        *(f"  {name}: [{text}]" for name, text in zip(_ROTOR_TERMS, lists, strict=True)),
    ]
