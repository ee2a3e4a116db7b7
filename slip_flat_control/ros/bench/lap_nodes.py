"""The processes that time the graph's lap. Arguments: FILE LAPS TICK ROLE --ros-args ...

The role is `slip_plant`, or a place in the empty ring: 0, 1 and so on. Each node of the ring only
passes a number on to the next. The plant, or node 0, writes its times to FILE as JSON.
"""

import json
import os
import signal
import sys
from pathlib import Path
from time import monotonic
from typing import Any

import rclpy
from std_msgs.msg import Float64

from slip_flat_control.messages import topics
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.bench.laps import RING_SIZE, WARM_LAPS
from slip_flat_control.ros.common.node import qos_of
from slip_flat_control.ros.executables import EXECUTABLES, Role
from slip_flat_control.ros.nodes.slip_plant import PlanarPlant
from slip_flat_control.ros.run import main, make_executor
from slip_flat_control.ros.startup.graph import PLANT
from slip_flat_control.ros.startup.middleware import end_ros, start_ros
from slip_flat_control.simulation.pacing import Pacer

_RESEND = 0.5  # s after which node 0 sends again; a message is lost until all have connected


class TimedPlant(PlanarPlant):
    """Notes the time from each frame to its command, and ends when it has enough of them."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._times: list[float] = []

    def _on_command(self, command: LegCommand) -> None:
        self._times.append(monotonic() - self._sent)
        super()._on_command(command)
        if _write_if_enough(self._times):
            self.exit_status = 0


def _write_if_enough(times: list[float]) -> bool:
    file, laps = sys.argv[1:3]
    if len(times) == WARM_LAPS + int(laps):
        Path(file).write_text(json.dumps(times[WARM_LAPS:]))
    return len(times) >= WARM_LAPS + int(laps)


def _run_ring(place: int, tick: float) -> None:
    """Be one node of the ring. Node 0 starts a lap every `tick` [s], and notes its time."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    start_ros()
    times: list[float] = []
    node, qos, pacer = rclpy.create_node(f"ring_{place}"), qos_of(topics.SENSOR_FRAME), Pacer()
    publisher = node.create_publisher(Float64, f"ring_{(place + 1) % RING_SIZE}", qos)
    sent, parent = 0.0, os.getppid()

    def send() -> None:
        nonlocal sent
        sent = monotonic()
        publisher.publish(Float64(data=sent))

    def time_lap(message: Any) -> None:
        if message.data == sent:
            times.append(monotonic() - sent)
            pacer.wait(len(times) * tick)
            send()

    def pass_on(message: Any) -> None:
        publisher.publish(message)

    node.create_subscription(Float64, f"ring_{place}", pass_on if place else time_lap, qos)
    executor = make_executor()
    executor.add_node(node)
    while not _write_if_enough(times) and os.getppid() == parent:
        if place == 0 and monotonic() - sent > _RESEND:
            send()
        executor.spin_once(_RESEND)
    end_ros(executor, [node], 0)


if __name__ == "__main__":
    if sys.argv[4] == PLANT:
        EXECUTABLES[PLANT] = (Role(PLANT, "bench.lap_nodes.TimedPlant"),)
        sys.exit(main(sys.argv[4:]))
    _run_ring(int(sys.argv[4]), float(sys.argv[3]))
