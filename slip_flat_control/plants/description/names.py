"""Every name that the world, the bridge file and the nodes must agree on.

The topics are those that Gazebo's systems use for this world, from Harmonic (gz-sim 8) on.
"""

WORLD = "slip_flat"
MODEL = "hopper"
GROUND = "ground"

BODY = "body"
"""The link that carries the IMU. Its origin is the hip."""
FOOT = "foot"
"""The link below the force sensor. Its origin is the leg's tip."""
FOOT_COLLISION = "foot_collision"
RAILS = ("rail_x", "rail_z")
"""The unpowered joints between the world and the body."""
ANKLE = "ankle"
"""The fixed joint that holds the foot and measures its wrench."""

CLOCK_TOPIC = f"/world/{WORLD}/clock"
JOINT_STATE_TOPIC = f"/world/{WORLD}/model/{MODEL}/joint_state"
ODOMETRY_TOPIC = f"/model/{MODEL}/odometry"
IMU_TOPIC = f"/model/{MODEL}/imu"
WRENCH_TOPIC = f"/model/{MODEL}/foot_wrench"
CONTACT_TOPIC = f"/model/{MODEL}/foot_contact"


def force_topic(joint: str) -> str:
    """Return the topic on which a motor takes its effort, which it holds until the next comes."""
    return f"/model/{MODEL}/joint/{joint}/cmd_force"
