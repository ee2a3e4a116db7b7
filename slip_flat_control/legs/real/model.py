"""The numbers of a two-link robot, reduced to what its equations of motion need."""

from typing import NamedTuple

from slip_flat_control.legs.dimensions import STRAIGHT_ZONE, knee_sign, two_link_segments
from slip_flat_control.legs.foot import RoundFoot
from slip_flat_control.legs.motors import Motor, stated_motors
from slip_flat_control.legs.real.kinematics import Joints, Linkage, angles_for, reach_of
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.parameters.values import Parameters

# A joint is taken to slide above this rate, in radians per time scale: a few percent of the rate
# of a stance, and above what an estimate of a joint at rest reads.
_SLIDING_RATE = 0.05


class LegModel(NamedTuple):
    """A body that does not pitch, on a thigh and a shin. See `dynamics` for the equations.

    Attributes:
        to_hip: The kinematics of the hip.
        to_mass: The kinematics of the SLIP's mass.
        hip_motor: The hip's motor.
        knee_motor: The knee's motor.
        mass: Of the whole robot [kg].
        gravity: Its acceleration in flight, after any counterweight [m/s²].
        thigh_inertia: The thigh's own entry of the mass matrix in flight [kg·m²].
        shin_inertia: The shin's own entry [kg·m²].
        coupling: The entry that they share, with the knee straight [kg·m²].
        knee_spring: Stiffness of a spring that straightens the knee [N·m/rad].
        counterweight: An upward force at the hip [N].
        sliding_rate: Above this rate a joint has all of its Coulomb friction [rad/s].
    """

    to_hip: Linkage
    to_mass: Linkage
    hip_motor: Motor
    knee_motor: Motor
    mass: float
    gravity: float
    thigh_inertia: float
    shin_inertia: float
    coupling: float
    knee_spring: float
    counterweight: float
    sliding_rate: float


def leg_model(parameters: Parameters) -> LegModel:
    """Return the model of the two-link robot that `parameters` describe."""
    robot, (thigh, shin) = parameters.robot, two_link_segments(parameters)
    mass, radius = robot.mass, RoundFoot(parameters).radius
    to_hip = Linkage(thigh.length, shin.length - radius, radius, 0.0, 0.0, knee_sign(parameters))
    # The centre of mass lies this far from the hip along the thigh, and then along the shin.
    along_thigh = (thigh.mass * thigh.centre + shin.mass * thigh.length) / mass
    along_shin = shin.mass * shin.centre / mass
    to_centre = to_hip._replace(thigh=to_hip.thigh - along_thigh, shin=to_hip.shin - along_shin)
    upright = Joints(*angles_for(0.0, robot.leg_length, to_hip, STRAIGHT_ZONE), 0.0, 0.0)
    hip, centre = reach_of(upright, to_hip), reach_of(upright, to_centre)
    return LegModel(
        to_hip,
        to_centre._replace(x=hip.x - centre.x, z=hip.z - centre.z),
        *stated_motors(parameters),
        mass=mass,
        gravity=robot.gravity,
        # In flight the body recoils, which takes the terms in `mass` off a fixed hip's inertias.
        thigh_inertia=thigh.inertia_about(0.0)
        + shin.mass * thigh.length**2
        - mass * along_thigh**2,
        shin_inertia=shin.inertia_about(shin.top) - mass * along_shin**2,
        coupling=shin.mass * thigh.length * shin.centre - mass * along_thigh * along_shin,
        knee_spring=parameters.number("leg.knee_spring"),
        counterweight=parameters.number("leg.counterweight"),
        sliding_rate=_SLIDING_RATE / robot.time_scale,
    )


@compiled
def mass_from_hip(joints: Joints, model: LegModel) -> State:
    """Return the position and the velocity of the SLIP's mass relative to the hip."""
    mass, hip = reach_of(joints, model.to_mass), reach_of(joints, model.to_hip)
    return State(mass.x - hip.x, mass.z - hip.z, mass.vx - hip.vx, mass.vz - hip.vz)
