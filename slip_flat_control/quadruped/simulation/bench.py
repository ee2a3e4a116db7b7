"""Times a quadruped's whole tick: from a `JointFrame` to its `JointCommand`, plans included."""

import gc
import time
from typing import NamedTuple

import numpy as np

from slip_flat_control.errors import SlipError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.drivers.joint_controller import QuadrupedController
from slip_flat_control.quadruped.robot.template import with_default_rate
from slip_flat_control.quadruped.simulation.loop import QuadrupedSimulation

_SPEED = 0.6  # speed scales, unless `target.speed` is given; 1 m/s on Go2


class TickTiming(NamedTuple):
    """The number of ticks, the median and the 99th percentile of their time, and the period [s]."""

    calls: int
    median: float
    p99: float
    period: float


def time_ticks(parameters: Parameters, repeats: int) -> TickTiming:
    """Return the wall time of the controller's tick.

    The frames of one simulated run are played `repeats` times to a fresh controller, which answers
    each as it did in the run. Each figure is the median of the repeats' figures.
    """
    if "target.speed" not in parameters.given:
        scale = QuadrupedController(parameters).template.parameters.robot.speed_scale
        parameters = parameters.replace({"target.speed": _SPEED * scale})
    hops = parameters.integer("run.hops") or 20
    parameters = with_default_rate(parameters).replace(
        {"run.hops": hops, "run.end_standing": False}
    )
    parameters = parameters.replace({"commands.hops": (), "commands.speeds": ()})
    frames = []
    result = QuadrupedSimulation(parameters).run([lambda run: frames.append(run.frame)])
    if result.failure:
        raise SlipError(f"the run that was to be timed failed: {result.failure}")
    figures = []
    for _ in range(repeats):
        controller, times = QuadrupedController(parameters), []
        controller.supervisor.arm()
        controller.supervisor.start()
        gc.collect()
        gc.disable()  # The nodes too keep the collector out of a tick.
        try:
            for frame in frames:
                began = time.perf_counter()
                controller.step(frame)
                times.append(time.perf_counter() - began)
        finally:
            gc.enable()
        figures.append(np.percentile(times, (50, 99)))
    median, high = np.median(figures, axis=0).tolist()
    return TickTiming(len(frames), median, high, parameters.tick)
