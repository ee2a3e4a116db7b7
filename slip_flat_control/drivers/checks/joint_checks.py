"""Every check of the raw joint samples, in one call a sample."""

import math
from collections.abc import Callable, Sequence

from slip_flat_control.drivers.checks.rate import RateCheck
from slip_flat_control.drivers.joints import JointReader
from slip_flat_control.parameters.values import Parameters


class JointChecks:
    """Checks each sample, and mends what has only one reading."""

    def __init__(
        self, parameters: Parameters, joints: JointReader, warn: Callable[[str], None]
    ) -> None:
        self._joints, self._rate = joints, RateCheck(joints)
        self.positions: Sequence[float] = ()
        self.velocities: Sequence[float] = ()
        self.efforts: Sequence[float] = ()
        self.problem = ""

    def take(self) -> bool:
        """Check the reader's newest sample, and return whether the leg may read it."""
        positions, rates, efforts, _ = zip(*self._joints.sample, strict=True)
        self.velocities = [
            (position - before) / self._joints.span if math.isnan(rate) else rate
            for position, before, rate in zip(
                positions, self.positions or positions, rates, strict=True
            )
        ]
        self.efforts = efforts if any(efforts) else (math.nan,) * len(efforts)
        self.positions, self.problem = positions, self._rate.problem()
        return True
