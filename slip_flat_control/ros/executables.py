"""The package's executables, and the nodes in each. It needs no ROS.

This is the one place that tells which class plays a node for which kind of robot. CMakeLists.txt
installs a program for each key of `EXECUTABLES`.
"""

from typing import NamedTuple


class Role(NamedTuple):
    """One node of a process. Classes are given as `module.Class`, below this package.

    Attributes:
        node: Its name.
        planar: The class that plays it for a leg on a boom; "" if it is then not in the process.
        spatial: The class for a free body, if that is another.
    """

    node: str
    planar: str
    spatial: str = ""


def _role(node: str, planar: str, spatial: str = "") -> Role:
    return Role(node, f"nodes.{node}.{planar}", spatial and f"nodes.{spatial}")


_DETECTOR = _role("phase_detector", "PlanarDetector", "free_body.SpatialDetector")
_ESTIMATOR = _role("state_estimator", "PlanarEstimator", "free_body.SpatialEstimator")
_STANCE = _role("stance_planner", "StancePlannerNode", "free_body.ForcePlannerNode")
_FLIGHT = _role("flight_planner", "FlightPlannerNode", "free_body.FootholdPlannerNode")
_CONTROLLER = _role("leg_controller", "PlanarController", "free_body.SpatialController")
_BRIDGE = _role("driver_bridge", "DriverBridgeNode", "driver_bridge.SpatialBridge")
_PLANT = _role("slip_plant", "PlanarPlant", "slip_plant.SpatialPlant")
_VISUALIZER = _role("visualizer", "VisualizerNode")
_RECORDER = _role("recorder", "RecorderNode", "recorder.SpatialRecorder")
_BROWSER = _role("browser", "BrowserNode")
_UNITREE = Role("driver_bridge", "nodes.unitree.UnitreeBridge")
_ON_GAZEBO = Role("slip_plant", "gazebo.plant.PlanarGazeboPlant", "gazebo.plant.SpatialGazeboPlant")

# A free body's plans take less time than a message does, so its planners share the process too.
_LOOP = (
    _DETECTOR,
    _ESTIMATOR,
    _STANCE._replace(planar=""),
    _FLIGHT._replace(planar=""),
    _CONTROLLER,
)

EXECUTABLES: dict[str, tuple[Role, ...]] = {
    "phase_detector": (_DETECTOR,),
    "state_estimator": (_ESTIMATOR,),
    "stance_planner": (_STANCE,),
    "flight_planner": (_FLIGHT,),
    "leg_controller": (_CONTROLLER,),
    "footstep_planner": (_role("footstep_planner", "FootstepPlannerNode"),),
    "driver_bridge": (_BRIDGE,),
    "motor_guard": (_role("motor_guard", "MotorGuardNode"),),
    "control_loop": _LOOP,
    # Nodes close in the reverse order, so the bridge's safe command is the last thing sent.
    "robot_loop": (_BRIDGE, *_LOOP),
    "unitree_bridge": (_UNITREE,),
    "unitree_loop": (_UNITREE, *_LOOP),
    "teleop": (_role("teleop", "TeleopNode"),),
    "slip_plant": (_PLANT,),
    "visualizer": (_VISUALIZER,),
    "recorder": (_RECORDER,),
    "browser": (_BROWSER,),
    "gazebo_plant": (_ON_GAZEBO,),
    "gazebo_bridge": (Role("gazebo_bridge", "gazebo.bridge.GazeboBridgeNode"),),
    "gazebo_monitor": (Role("gazebo_monitor", "gazebo.monitor.GazeboMonitorNode"),),
    # Other names for some of the above.
    "quadruped_controller": (_BRIDGE, *_LOOP),
    "quadruped_plant": (_PLANT,),
    "quadruped_visualizer": (_VISUALIZER,),
    "quadruped_recorder": (_RECORDER,),
    "quadruped_browser": (_BROWSER,),
}
