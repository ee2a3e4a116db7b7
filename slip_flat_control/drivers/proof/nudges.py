"""The first test: every motor is nudged at once, each to a code of its own.

A nudge is a small effort one way and then back, so it leaves a joint almost where it was. The codes
are orthogonal, which gives the response A[i, j] of each joint i to each command j. Whatever touches
the robot, a mechanism that is wired right has A symmetric and positive definite. So the diagonal is
positive, and no other pairing of commands with joints has a greater product.
"""

import math
from itertools import product

import numpy as np
from scipy.linalg import hadamard
from scipy.optimize import linear_sum_assignment

from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.model.compiled import Array
from slip_flat_control.text_files import shown

_EFFORT, _EFFORT_OF_LOAD = 0.08, 0.05  # at most these shares of a motor's limit and of its load
_FASTEST = 3.0  # rad/s that a nudge may give a free joint
_TEST_TIME, _SHORTEST_PUSH = 0.38, 0.008  # s for all nudges, and for half of one
_LONGEST_DELAY = 0.016  # s beyond `driver.delay` that is searched for the response
_CLEAR, _PLAUSIBLE = 4.5, 0.0  # times its noise: a response that counts, and one that may be right
_ROUNDS, _ROUND_SHIFT = 3, 5  # at most, and the nudges by which each shifts the codes
_REVERSED = 0.3  # weight of a reversed response in finding the delay
_BENEFIT = 1.8  # factor by which another joint's response must beat that of a command's own
_DEAD = 0.35  # of the usual measured effort over the commanded one
# These signs give every row of a Hadamard matrix a small sum, so that no joint drifts.
_SCRAMBLE = [(-1.0) ** ((k & k >> 1 & 1) + (k >> 2 & k >> 3 & 1)) for k in range(16)]


def _pairing(clarity: Array, likely: Array) -> tuple[Array, Array]:
    """Return the joint that each command moves, and how clearly. `likely` pairs are favoured."""
    gains = np.log(abs(clarity) + 1.0) + math.log(_BENEFIT) * likely
    commands, moved = linear_sum_assignment(gains.T, maximize=True)
    return moved, clarity[moved, commands]


class Nudges:
    """The efforts of the test, and what their response shows.

    Attributes:
        duration: Of a round, with the wait for its last response [s].
        blamed: True for each motor that was found to move another joint, or the wrong way.
    """

    def __init__(self, wiring: Wiring, inertias: Array, tick: float, delay: float) -> None:
        self._wiring, self._tick, self._delay = wiring, tick, delay
        count = max(2 ** math.ceil(math.log2(wiring.motors)), len(_SCRAMBLE))
        self._push = tick * max(round(max(_TEST_TIME / count / 2, _SHORTEST_PUSH) / tick), 1)
        self._codes = hadamard(count) * np.resize(_SCRAMBLE, count)
        table = wiring.table
        most = np.minimum(_EFFORT * table["effort_limit"], _EFFORT_OF_LOAD * table["load"])
        self._sizes = np.minimum(most, _FASTEST * inertias / self._push)
        self.duration = 2 * count * self._push + delay + _LONGEST_DELAY
        self._rounds: list[list[Array]] = []
        self.blamed = np.zeros(wiring.motors, dtype=bool)

    def efforts(self, time: float) -> Array:
        """Return the efforts [N·m] at `time` from the start [s]."""
        nudge, back = divmod(int(time / self._push + 0.5 * self._tick / self._push), 2)
        if nudge >= len(self._codes):
            return np.zeros_like(self._sizes)
        return self._sizes * self._codes[: len(self._sizes), nudge] * (1 - 2 * back)

    def begin(self, number: int) -> None:
        """Begin a round. Each has other codes, and adds to the evidence of those before."""
        self._codes = hadamard(len(self._codes)) * np.resize(_SCRAMBLE, len(self._codes))
        self._codes = np.roll(self._codes, _ROUND_SHIFT * number, axis=1)
        self._rounds = self._rounds if number else []

    def problem(self, times: Array, rates: Array, efforts: Array, hurry: bool) -> str | None:
        """Take a round's rows of the joints' rates and efforts at `times` [s].

        Returns what is miswired, nothing, or None if it takes another round to tell. A robot that
        must `hurry` gets another only if something is plainly wrong.
        """
        delays = np.arange(0.0, self._delay + _LONGEST_DELAY, self._tick / 2)
        scaled = rates / (rates.std(axis=0) + 1e-12)
        self._rounds.append([self._kinks(times - delay, scaled) for delay in delays])
        # At a wrong delay the response is spread over many codes, and is mostly reversed.
        sums = np.sum(self._rounds, axis=0)
        best = int(np.sum(np.where(sums > 0.0, 1.0, _REVERSED) * sums**4, axis=(1, 2)).argmax())
        # Most codes do not reach a given joint, so the median of its row measures its noise.
        sizes = abs(sums[best])
        noise = np.maximum(1.5 * np.median(sizes, axis=1), 0.03 * sizes.max(axis=1)) + 1e-9
        clarity = sums[best, :, : len(noise)] / noise[:, None]
        moved, found = _pairing(clarity, np.eye(len(clarity)))
        own = np.arange(len(moved))
        strays, backward = (moved != own) & (abs(found) > _CLEAR), found < -_CLEAR
        unsure = not hurry and ((moved != own).any() or found.min() < _PLAUSIBLE)
        if len(self._rounds) < _ROUNDS and (unsure or strays.any() or backward.any()):
            return None
        self.blamed = (moved != own) | backward
        if strays.any():
            return self._describe_order(self._likeliest_order(clarity, moved, found), strays)
        if backward.any():
            return self._describe_signs(backward)
        return self._dead_motor(times - delays[best], efforts)

    def _responses(self, times: Array, values: Array, offset: float) -> Array:
        """Return each column's response to each code, `offset` [s] after the efforts reverse."""
        reversals = (2 * np.arange(len(self._codes)) + 1) * self._push
        places = np.interp(reversals + offset, times, np.arange(len(times)) * (1 - 1e-9))
        before, share = places.astype(int), places[:, None] % 1.0
        return (self._codes @ (values[before] * (1 - share) + values[before + 1] * share)).T

    def _kinks(self, times: Array, rates: Array) -> Array:
        """Return how sharply the rates peak as the efforts reverse, whatever the load."""
        before, at, after = (self._responses(times, rates, k * self._push / 2) for k in (-1, 0, 1))
        return 2 * at - before - after

    def _dead_motor(self, times: Array, efforts: Array) -> str:
        before, after = (self._responses(times, efforts, k * self._push / 2) for k in (-1, 1))
        steps = abs(before - after) / self._sizes[:, None]
        own, noise = np.diag(steps), 1.5 * np.median(steps, axis=1)
        dead = own + 2 * noise < _DEAD * np.median(own)
        if not dead.any():
            return ""
        label = self._wiring.joints[int(dead.argmax())].label
        return f"the motor of {label} gives no effort: it has no power, or it is not enabled"

    def _likeliest_order(self, clarity: Array, moved: Array, found: Array) -> Array:
        """Return the joint of each command. One that could hardly move goes with its leg."""
        likely, legs = np.zeros_like(clarity), self._wiring.robot.legs if self._wiring.robot else ()
        for sent, reached in product(legs, legs):
            pairs = list(zip(reached.joints, sent.joints, strict=False))
            votes = sum(moved[c] == joint and abs(found[c]) > _CLEAR for joint, c in pairs)
            likely[tuple(zip(*pairs, strict=True))] = 2 * votes
        return _pairing(clarity, likely)[0]

    def _describe_order(self, moved: Array, strays: Array) -> str:
        wiring, first = self._wiring, int(strays.argmax())
        names = [wiring.joints[moved[slot]].role for slot in np.argsort(wiring.places)]
        return (
            f"the command for {wiring.joints[first].label} moves "
            f"{shown(wiring.joints[moved[first]].name)}: the motors take their commands in the "
            f"order [{', '.join(names)}]; set driver.joint_names to that, and give any JointFrame "
            "that order too"
        )

    def _describe_signs(self, backward: np.ndarray) -> str:
        labels = [j.label for j, bad in zip(self._wiring.joints, backward, strict=True) if bad]
        return (
            f"{' and '.join(labels)} moved against the command: the driver must give a joint's "
            "effort and position one sign, which driver.joint_signs then converts"
        )
