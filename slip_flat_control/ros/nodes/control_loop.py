"""The three control nodes of the 1 kHz path in one process, for `graph.shared_process`."""

from slip_flat_control.ros.nodes.leg_controller import LegControllerNode
from slip_flat_control.ros.nodes.phase_detector import PhaseDetectorNode
from slip_flat_control.ros.nodes.state_estimator import StateEstimatorNode

NODES = (PhaseDetectorNode, StateEstimatorNode, LegControllerNode)
