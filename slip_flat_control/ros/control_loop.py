"""The three control nodes of the 1 kHz path in one process, for `graph.shared_process`."""

from slip_flat_control.ros.leg_controller import LegControllerNode
from slip_flat_control.ros.phase_detector import PhaseDetectorNode
from slip_flat_control.ros.state_estimator import StateEstimatorNode

NODES = (PhaseDetectorNode, StateEstimatorNode, LegControllerNode)
