"""The timed processes of `lap_bench`. Arguments: FILE LAPS TICK ROLE --ros-args ...

The role is `slip_plant`, or a place in the empty ring, where node 0 does the timing.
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
from slip_flat_control.ros.bench.laps import RING_SIZE
from slip_flat_control.ros.common.node import qos_of
from slip_flat_control.ros.nodes.slip_plant import SlipPlantNode
from slip_flat_control.ros.run import make_executor, run_nodes
from slip_flat_control.ros.startup.graph import PLANT
from slip_flat_control.simulation.pacing import Pacer

_WARM_LAPS = 200
_RESEND = 0.5  # s; until the ring has closed, its first message is lost


class _TimedPlant(SlipPlantNode):
    def __init__(self, times: list[float], count: int) -> None:
        super().__init__()
        self._times, self._count = times, count

    def _on_command(self, message: Any) -> None:
        self._times.append(monotonic() - self._sent)
        super()._on_command(message)
        if len(self._times) >= self._count:
            self.exit_status = 0


def _run_ring(place: int, times: list[float], count: int, tick: float) -> None:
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
    count, status = _WARM_LAPS + int(laps), 0
    if role == PLANT:
        status = run_nodes([partial(_TimedPlant, times, count)], sys.argv)
    else:
        _run_ring(int(role), times, count, float(tick))
    if len(times) >= count:
        Path(file).write_text(json.dumps(times[_WARM_LAPS:count]))
    return status


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
