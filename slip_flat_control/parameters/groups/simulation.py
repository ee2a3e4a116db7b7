"""Parameters of a simulated run and of the world that it takes place in."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("start.height", "float", None, "Height of the starting apex. By default the target's.",
         "m", 0.001, 100, hidden=True),
    Spec("start.speed", "float", None, "Speed at the starting apex. By default the target's.",
         "m/s", -100, 100, hidden=True),
    Spec("start.standing", "bool", False, "Start at rest on the ground instead of at an apex.",
         hidden=True),
    Spec("plant.kind", "str", "slip",
         "The ideal model, or rigid-body physics on DART or MuJoCo. `gazebo` runs only in "
         "`slip-flat hop` and the launch files.",
         choices=("slip", "dart", "mujoco", "gazebo"), hidden=True),
    Spec("plant.mass_scale", "float", 1.0, "True mass over `model.mass`.",
         "", 0.1, 10, hidden=True),
    Spec("plant.stiffness_scale", "float", 1.0, "True stiffness over `model.stiffness`.",
         "", 0.1, 10, hidden=True),
    Spec("terrain.edges", "float", (), "Rising positions at which the ground changes height.",
         "m", -1e6, 1e6, is_list=True, hidden=True),
    Spec("terrain.heights", "float", (), "Height of the ground from each edge on.",
         "m", -100, 100, is_list=True, hidden=True),
    Spec("terrain.forbidden", "float", (),
         "Stretches where no foot may land, as a flat list of from, to, from, to.",
         "m", -1e6, 1e6, is_list=True, hidden=True),
    Spec("terrain.sight", "float", 0.0,
         "How far around the robot a simulation tells the controller the ground; 0 is blind.",
         "m", 0, 1000, hidden=True),
    Spec("pushes.times", "float", (), "Rising times, after the start, at which the body is pushed.",
         "s", 0, 1e6, is_list=True, hidden=True),
    Spec("pushes.horizontal", "float", (), "Change of forward velocity at each push; empty for 0.",
         "m/s", -100, 100, is_list=True, hidden=True),
    Spec("pushes.vertical", "float", (), "Change of upward velocity at each push; empty for 0.",
         "m/s", -100, 100, is_list=True, hidden=True),
    Spec("commands.hops", "int", (),
         "In a simulated run, the rising apex numbers at which the target speed changes.",
         "", 1, 1e9, is_list=True),
    Spec("commands.speeds", "float", (), "The target speed from each of those apexes on.",
         "m/s", -100, 100, is_list=True),
    Spec("run.hops", "int", 20, "Apexes after which the run ends; 0 runs until stopped.",
         "", 0, 1e6),
    Spec("run.end_standing", "bool", False, "After `run.hops`, stop and stand before ending."),
    Spec("run.seed", "int", 0, "Seed of the sensor noise.", "", 0, 2**32 - 1, hidden=True),
)
# fmt: on
