"""A real free body's log and live view, in a process of their own, for no tick to wait on."""

import multiprocessing
import os
import pickle
import queue
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from slip_flat_control.errors import SlipError
from slip_flat_control.files.logs.log_file import is_mcap
from slip_flat_control.model.body import BodyState, FootholdPlan, Readings, Velocity
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters

_BACKLOG = 10_000  # ticks, or 20 s, which may wait for a slow disk
_CLOSING_TIME = 60.0  # s


class _Tick(NamedTuple):
    readings: Readings
    state: BodyState
    velocity: Velocity
    footholds: FootholdPlan | None
    mode: Mode
    cause: str


class Onlooker:
    """Use it as a context. With no `log.file` and no view it does nothing.

    Attributes:
        trouble: Once it is closed, what the log lacks; empty if it is whole.
    """

    def __init__(self, parameters: Parameters, view: bool) -> None:
        self.trouble, self._dropped = "", 0
        self._process: Any = None
        if view or parameters["log.file"]:
            context = multiprocessing.get_context("spawn")
            self._ticks: Any = context.Queue(_BACKLOG)
            arguments = dict(parameters.given), view, self._ticks
            self._process = context.Process(target=_look_on, args=arguments, daemon=True)
            self._process.start()
            # It must not share a real-time priority that the controller was started with.
            with suppress(AttributeError, OSError):
                os.sched_setscheduler(self._process.pid, os.SCHED_OTHER, os.sched_param(0))

    def __enter__(self) -> "Onlooker":
        return self

    def __exit__(self, *_: object) -> None:
        if self._process is None:
            return
        with suppress(queue.Full):
            self._ticks.put(b"", timeout=_CLOSING_TIME * self._process.is_alive())
        self._process.join(_CLOSING_TIME)
        self._ticks.cancel_join_thread()
        if self._process.exitcode != 0:
            self._process.kill()
            self.trouble = "the log and the view ended before the run did"
        elif self._dropped:
            self.trouble = f"the log could not keep up, and lacks {self._dropped} ticks"

    def show(self, controller: Any) -> None:
        """Pass on a `JointController`'s newest tick. It never waits."""
        if self._process is None or controller.body is None or controller.readings is None:
            return
        supervisor = controller.supervisor
        tick = _Tick(
            controller.readings, controller.body, controller.velocity,
            controller.control.footholds, supervisor.mode, supervisor.cause,
        )  # fmt: skip
        try:
            self._ticks.put_nowait(pickle.dumps(tick))
        except queue.Full:
            self._dropped += 1


def _arrivals(ticks: Any) -> Iterator[_Tick]:
    """Yield each tick, until the controller's process says that it is done, or dies."""
    # With this process's own copy of the pipe's other end closed, the parent's death closes it.
    ticks._writer.close()
    with suppress(EOFError, OSError):
        while data := ticks.get():
            yield pickle.loads(data)


def _open_log(parameters: Parameters, time: float, held: ExitStack) -> Callable[[_Tick], None]:
    path, overwrite = Path(parameters.text("log.file")), parameters.flag("log.overwrite")
    if not is_mcap(path):
        from slip_flat_control.files.logs.table import CsvLog

        table = held.enter_context(closing(CsvLog(path, parameters, overwrite)))

        def add_row(tick: _Tick) -> None:
            for value in (tick.velocity, tick.readings, tick.state):
                table.add(value)

        return add_row
    from slip_flat_control.files.logs.mcap.writer import McapLog
    from slip_flat_control.messages import topics
    from slip_flat_control.messages.typestore import typestore
    from slip_flat_control.messages.wire import WIRE_FORMATS

    log = held.enter_context(closing(McapLog(path, parameters, overwrite, stamp=time)))
    types = typestore().types
    told: list[object] = []

    def add_messages(tick: _Tick) -> None:
        now, vector = tick.state.time, types["geometry_msgs/msg/Vector3"]
        if told != (news := [tick.velocity, tick.mode, tick.cause]):
            told[:], (forward, sideways, yaw_rate) = news, tick.velocity
            twist = vector(forward, sideways, 0.0), vector(0.0, 0.0, yaw_rate)
            status = now, int(tick.mode), tick.cause
            for topic, fields in ((topics.TARGET_VELOCITY, twist), (topics.SAFETY_STATUS, status)):
                log.write(topic, types[topic.type](*fields), now)
        for topic, *values in (
            (topics.READINGS, tick.readings, False),
            (topics.BODY_STATE, tick.state, False, 0),
        ):
            log.write_serialized(topic, WIRE_FORMATS[topic.type].pack(*values), now)

    return add_messages


def _open_view(parameters: Parameters, held: ExitStack) -> Callable[[_Tick], None]:
    from slip_flat_control.display.live.browser import BrowserView
    from slip_flat_control.display.live.recent_past import Recent

    recent = Recent(parameters)
    view = held.enter_context(closing(BrowserView(parameters, recent, simulated=False)))
    print(view.announcement, file=sys.stderr, flush=True)

    def show(tick: _Tick) -> None:
        _, state, recent.velocity, recent.foothold_plan, recent.mode, recent.cause = tick
        recent.add_estimate(state)

    return show


def _look_on(given: dict[str, Any], view: bool, ticks: Any) -> None:
    # It ends after the controller does, whose last moments matter most.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    os.nice(5)
    parameters, record = Parameters(given), None
    try:
        with ExitStack() as held:
            show = _open_view(parameters, held) if view else None
            for tick in _arrivals(ticks):
                if parameters["log.file"]:
                    # Only now, so that a robot that was never reached leaves no file in the way.
                    record = record or _open_log(parameters, tick.state.time, held)
                    record(tick)
                if show:
                    show(tick)
    except (SlipError, OSError) as error:
        sys.exit(f"slip-flat: {error}")
