"""Parameters of a simulated run and of the world that it takes place in."""

from slip_flat_control.model.terrain import STEEPEST
from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("start.height", "float", None, "Height of the starting apex. By default the target's.",
         "m", 0.001, 100, hidden=True),
    Spec("start.speed", "float", None, "Speed at the starting apex. By default the target's.",
         "m/s", -100, 100, hidden=True),
    Spec("start.standing", "bool", False, "Start at rest on the ground instead of at an apex.",
         hidden=True),
    Spec("start.pose", "str", "standing",
         "How a free body starts: standing, lying limp (a biped squats), or on a side or "
         "its back.", choices=("standing", "lying", "left", "right", "back"), hidden=True),
    Spec("start.yaw", "float", 0.0, "A free body's heading at the start, to the left of +x.",
         "rad", -7, 7, hidden=True),
    Spec("plant.kind", "str", "slip",
         "The ideal model, or rigid-body physics on DART or MuJoCo. A free body runs on MuJoCo "
         "unless this is given. `gazebo` runs only in `slip-flat hop` and the launch files.",
         choices=("slip", "dart", "mujoco", "gazebo"), hidden=True),
    Spec("plant.mass_scale", "float", 1.0, "True mass over `model.mass`.",
         "", 0.1, 10, hidden=True),
    Spec("plant.stiffness_scale", "float", 1.0, "True stiffness over `model.stiffness`.",
         "", 0.1, 10, hidden=True),
    Spec("plant.mismatch", "float", 1.0,
         "Scales the seeded ways in which a simulated free body differs from its model: masses, "
         "rotors, friction, the motors' strength and the encoders' zeros. With 0 it is the model.",
         "", 0, 5, hidden=True),
    Spec("terrain.edges", "float", (), "Rising positions at which the ground changes height.",
         "m", -1e6, 1e6, is_list=True, hidden=True),
    Spec("terrain.heights", "float", (), "Height of the ground from each edge on.",
         "m", -100, 100, is_list=True, hidden=True),
    Spec("terrain.slopes", "float", (),
         "Incline of the ground from each edge on, where it has its `terrain.heights`; positive "
         "rises toward +x. Empty for level.", "rad", -STEEPEST, STEEPEST, is_list=True,
         hidden=True),
    Spec("terrain.forbidden", "float", (),
         "Stretches where no foot may land, as a flat list of from, to, from, to.",
         "m", -1e6, 1e6, is_list=True, hidden=True),
    Spec("terrain.sight", "float", 0.0,
         "How far around the robot a simulation tells the controller the ground; 0 is blind.",
         "m", 0, 1000, hidden=True),
    Spec("course.leg_length", "float", None,
         "In a file, the leg length for which that file's `terrain`, `target.position` and "
         "`target.speed` are laid out. They are fitted to the robot as the file is loaded.",
         "m", 0.01, 10, hidden=True),
    Spec("pushes.times", "float", (), "Rising times, after the start, at which the body is pushed.",
         "s", 0, 1e6, is_list=True, hidden=True),
    Spec("pushes.horizontal", "float", (), "Change of forward velocity at each push; empty for 0.",
         "m/s", -100, 100, is_list=True, hidden=True),
    Spec("pushes.vertical", "float", (), "Change of upward velocity at each push; empty for 0.",
         "m/s", -100, 100, is_list=True, hidden=True),
    Spec("lift.times", "float", (),
         "When a hand picks a free body up and when it begins to set it down, as from, to, from, "
         "to.", "s", 0, 1e6, is_list=True, hidden=True),
    Spec("lift.height", "float", 0.8, "How far that hand raises the trunk, in leg lengths.",
         "", 0, 10, hidden=True),
    Spec("commands.hops", "int", (),
         "In a simulated run, the rising hop numbers at which the target's velocity changes.",
         "", 1, 1e9, is_list=True),
    Spec("commands.times", "float", (),
         "The rising times at which it changes, in place of `commands.hops`.",
         "s", 0, 1e6, is_list=True),
    Spec("commands.speeds", "float", (), "The target speed from each of those on.",
         "m/s", -100, 100, is_list=True),
    Spec("commands.sideways_speeds", "float", (),
         "A free body's speed to its left from each of those on. Empty leaves it as it is.",
         "m/s", -100, 100, is_list=True),
    Spec("commands.yaw_rates", "float", (),
         "A free body's rate of turning left from each of those on. Empty leaves it as it is.",
         "rad/s", -100, 100, is_list=True),
    Spec("run.hops", "int", 20,
         "Hops, or a free body's steps, after which the run ends; 0 runs until stopped. A step is "
         "one touchdown of a group of feet. The default does not end a run that has a "
         "`run.duration` or a `target.position`.", "", 0, 1e6),
    Spec("run.duration", "float", 0.0, "Time after which the run ends; 0 for no such limit.",
         "s", 0, 1e6),
    Spec("run.end_standing", "bool", False,
         "After `run.hops` or `run.duration`, stop and stand before ending."),
    Spec("run.require_target", "bool", False,
         "Count a run that did not hold its target as failed, so that its exit status is 1."),
    Spec("run.seed", "int", 0, "Seed of the sensor noise, and of `plant.mismatch`.",
         "", 0, 2**32 - 1, hidden=True),
)
# fmt: on
