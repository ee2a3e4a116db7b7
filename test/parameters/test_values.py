"""One value against its row of the schema, and a whole set against itself."""

import math
import pickle

import numpy as np
import pytest

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters


def test_every_default_passes_its_own_check():
    for spec in SCHEMA.values():
        assert spec.meaning
        assert spec.default is None or spec.check(spec.default) == spec.default


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("model.mass", 80, 80.0),
        ("model.mass", np.float32(2.5), 2.5),
        ("model.stiffness", "2e4", 20000.0),
        ("run.hops", 5.0, 5),
        ("start.standing", "True", True),
        ("terrain.edges", np.array([0, 1]), (0.0, 1.0)),
    ],
)
def test_a_value_takes_its_parameter_s_type(name, given, value):
    checked = SCHEMA[name].check(given)
    assert (checked, type(checked)) == (value, type(value))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"model.mas": 1}, "did you mean 'model.mass'"),
        ({"mass": 1}, "did you mean 'model.mass'"),
        ({"model.mass": math.nan}, "finite number"),
        ({"model.mass": True}, "finite number"),
        ({"model.mass": 10**400}, "a huge number"),
        ({"model.mass": -1}, "outside its range"),
        ({"run.hops": 2.5}, "whole number"),
        ({"start.standing": 1}, "true or false"),
        ({"sensors.kind": "lidar"}, "one of odometry, proprioceptive"),
        ({"terrain.edges": 1.0}, "must be a list"),
        ({"terrain.edges": range(1001)}, "the limit is 1000"),
        ({"terrain.edges": [1, 2], "terrain.heights": [0]}, "has 2 items but"),
        ({"terrain.edges": [2, 1], "terrain.heights": [0, 0]}, "must rise"),
        ({"pushes.times": [1]}, "has 1 items but"),
        ({"limits.leg_offset": 0.6}, "more than half"),
        ({"model.stiffness": 1e8}, "controller.rate must be at least"),
        ({"controller.replan_rate": 2000}, "cannot exceed"),
        ({"estimator.kind": "none", "sensors.kind": "proprioceptive"}, "needs sensors.kind"),
    ],
)
def test_a_wrong_value_gets_one_line_with_the_cause(given, message):
    with pytest.raises(InputError, match=message) as caught:
        Parameters(given)
    assert "\n" not in str(caught.value)


def test_a_default_follows_its_parameter_until_it_is_given():
    assert Parameters().replace({"target.speed": 2}).start.speed == 2
    assert Parameters({"start.speed": 1}).replace({"target.speed": 2}).start.speed == 1


def test_a_controller_learns_nothing_of_the_world():
    parameters = Parameters({"plant.mass_scale": 1.2, "model.mass": 70})
    assert parameters.for_controller().given == {"model.mass": 70.0}


def test_parameters_reach_another_process_unchanged():
    parameters = Parameters({"model.mass": 70})
    assert pickle.loads(pickle.dumps(parameters)) == parameters
