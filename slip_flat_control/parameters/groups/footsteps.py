"""Parameters of the footstep planner."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("target.position", "float", None,
         "An x to go to, at no more than the size of `target.speed`, and stand at. A simulated "
         "run ends once the robot stands, there or as near as it can get. By default there is "
         "none.", "m", -1e6, 1e6),
    Spec("footsteps.enabled", "bool", False,
         "Start the `footstep_planner` node, for a ground or a goal that comes on a topic. "
         "`terrain.sight` and `target.position` start it too."),
    Spec("footsteps.margin", "float", 0.0,
         "Distance that footholds keep from edges and forbidden stretches. A narrower stone is "
         "used in its middle, unless it is narrower than one margin. If 0, it is a tenth of the "
         "leg's length, but at least 0.07 m.", "m", 0, 10),
)
# fmt: on
