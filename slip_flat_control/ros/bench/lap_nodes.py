"""The processes that time the graph's lap. Arguments: FILE LAPS TICK ROLE --ros-args ...

The role is `slip_plant`, or a place in the empty ring: 0, 1 and so on. Each node of the ring only
passes a number on to the next. The plant, or node 0, writes its times to FILE as JSON.
"""

import json
import os
import signal
import sys
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float64

from slip_flat_control.messages import topics
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.ros.bench.laps import RING_SIZE, WARM_LAPS
from slip_flat_control.ros.common.node import qos_of
from slip_flat_control.ros.nodes.slip_plant import SlipPlantNode
from slip_flat_control.ros.run import make_executor, run_nodes
from slip_flat_control.ros.startup.graph import PLANT
from slip_flat_control.simulation.pacing import Pacer

_RESEND = 0.5  # s after which node 0 sends again; a message is lost until all have connected


class _TimedPlant(SlipPlantNode):
    """Notes the time from each frame to its command, and ends after `count` of them."""

    def __init__(self, times: list[float], count: int) -> None:
        super().__init__()
        self._times, self._count = times, count

    def _on_command(self, command: LegCommand) -> None:
        self._times.append(monotonic() - self._sent)
        super()._on_command(command)
        if len(self._times) >= self._count:
            self.exit_status = 0


def _run_ring(place: int, times: list[float], count: int, tick: float) -> None:
    """Be one node of the ring. Node 0 starts a lap every `tick` [s], and notes its time."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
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
    while len(times) < count and os.getppid() == parent:
        if place == 0 and monotonic() - sent > _RESEND:
            send()
        executor.spin_once(_RESEND)
    node.destroy_node()
    rclpy.try_shutdown()


def _main(file: str, laps: str, tick: str, role: str, *_: str) -> int:
    times: list[float] = []
    count, status = WARM_LAPS + int(laps), 0
    if role == PLANT:
        status = run_nodes([partial(_TimedPlant, times, count)], sys.argv)
    else:
        _run_ring(int(role), times, count, float(tick))
    if len(times) >= count:
        Path(file).write_text(json.dumps(times[WARM_LAPS:count]))
    return status


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
