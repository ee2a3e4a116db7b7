"""A stopwatch that keeps every sample."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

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
