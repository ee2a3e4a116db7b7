"""A stopwatch that keeps every sample, and its figures as data and as lines."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

Answer = TypeVar("Answer")


class Stopwatch:
    """Times calls.

    Attributes:
        samples: For each name, the time of every call [s].
    """

    def __init__(self) -> None:
        self.samples: dict[str, list[float]] = defaultdict(list)

    def time(self, name: str, call: Callable[..., Answer], *arguments: Any) -> Answer:
        """Return `call(*arguments)`, and note under `name` how long it took."""
        began = time.perf_counter()
        answer = call(*arguments)
        took = time.perf_counter() - began
        self.samples[name].append(took)
        return answer

    def figures(self) -> dict[str, Any]:
        """Return the `timings` [s] and the `calls` that `--json` prints."""
        timings = {
            name: {"median": float(np.median(times)), "p99": float(np.percentile(times, 99))}
            for name, times in self.samples.items()
        }
        return {"timings": timings, "calls": {name: len(self.samples[name]) for name in timings}}


def lines_of(figures: dict[str, Any]) -> Iterator[str]:
    """Yield a benchmark's figures as a table, and then its ratios."""
    yield f"{'':16}{'median us':>11}{'p99 us':>11}{'calls':>8}{'failures':>10}{'apex error':>12}"
    for name, timing in figures["timings"].items():
        error = figures.get("apex_error", {}).get(name)
        yield (
            f"{name:16}{1e6 * timing['median']:11.1f}{1e6 * timing['p99']:11.1f}"
            f"{figures['calls'][name]:8}{figures['failures'].get(name, ''):>10}"
            f"{'' if error is None else format(error, '.4f'):>12}"
        ).rstrip()
    for name, ratio in figures["ratios"].items():
        spread = figures.get("spread", {}).get(name)
        repeats = (
            f"  ({spread['min']:.3g} to {spread['max']:.3g} over the repeats)" if spread else ""
        )
        yield f"{name.replace('_', ' '):26}{ratio:7.3g}{repeats}"
