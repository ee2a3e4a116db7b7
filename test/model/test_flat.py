import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slip_flat_control.model.dynamics import from_polar, to_polar
from slip_flat_control.model.flat import flat_acceleration, flat_inputs, sample_path
from slip_flat_control.model.robot import Robot

CONSTANTS = Robot().constants
seeded = settings(derandomize=True, deadline=None, max_examples=100, database=None)
polar_states = st.tuples(
    st.floats(0.2, math.pi - 0.2), st.floats(-10, 10), st.floats(0.2, 1.2), st.floats(-10, 10)
)


@seeded
@given(polar_states)
def test_the_state_maps_undo_each_other(polar):
    assert to_polar(from_polar(polar)) == pytest.approx(polar, abs=1e-9)


@seeded
@given(polar_states, st.floats(-0.2, 0.2), st.floats(-500, 500))
def test_the_input_maps_undo_each_other(polar, offset, torque):
    x, z, _, _ = from_polar(polar)
    ax, az = flat_acceleration(x, z, offset, torque, CONSTANTS)
    assert flat_inputs(x, z, ax, az, CONSTANTS) == pytest.approx((offset, torque), abs=1e-8)


def test_a_path_gives_its_own_derivatives_and_holds_its_ends():
    coefficients = np.random.default_rng(0).normal(size=(3, 2, 5))
    before, at, after = (
        np.array(sample_path(coefficients, 0.6, 0.3 + h)) for h in (-1e-6, 0, 1e-6)
    )
    assert (after - before)[:4] / 2e-6 == pytest.approx(at[2:], rel=1e-6)
    assert sample_path(coefficients, 0.6, -1.0)[:2] == pytest.approx(coefficients[0, :, 0])
    assert sample_path(coefficients, 0.6, 9.0)[:2] == pytest.approx(coefficients[2].sum(axis=1))
