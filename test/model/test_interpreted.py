"""Without numba, compiled functions give what numba gives, and never raise."""

import itertools
import math
from math import log
from typing import NamedTuple

import numpy as np
import pytest

from slip_flat_control.model.interpreted import Interpreted

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
AWKWARD = (0.0, -0.0, 1.5, -2.5, 1e300, math.inf, -math.inf, math.nan)


def arithmetic(a, b):
    ratio = a
    ratio /= b
    functions = (math.sqrt(a), log(a), math.exp(a), math.acos(a), math.sin(a), math.tan(a))
    return (a / b, ratio, 1 / (a - a), a**2, abs(a) ** b, a**1.5, *functions)


def test_awkward_numbers_give_what_numba_gives():
    numba = pytest.importorskip("numba")
    machine, plain = numba.njit(error_model="numpy")(arithmetic), Interpreted(arithmetic)
    for a, b in itertools.product(AWKWARD, repeat=2):
        np.testing.assert_allclose(plain(a, b), machine(a, b), rtol=1e-14, err_msg=f"{a}, {b}")


class Outcome(NamedTuple):
    first: float
    positive: bool
    steps: int


@Interpreted
def scale(values, divisor):
    values /= divisor


@Interpreted
def outer(values, divisor):
    scale(values, divisor)
    return Outcome(values[0], values[0] > 0, len(range(math.ceil(values[1]) + int(0 % divisor))))


def test_arrays_change_in_place_and_results_are_pythons_own_types():
    values = np.array([1.0, 0.0])
    outcome = outer(values, 0.0)
    assert values[0] == math.inf and math.isnan(values[1])
    assert outcome == Outcome(math.inf, True, 0)
    assert [type(item) for item in outcome] == [float, bool, int]
