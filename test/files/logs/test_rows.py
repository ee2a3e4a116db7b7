import math

import numpy as np
import pytest

from slip_flat_control.files.logs.rows import ROW_COLUMNS, RowMaker, tick_row
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation

PARAMETERS = Parameters({"run.hops": 1, "start.height": 1.3, "sensors.velocity_noise": 0.1})
ESTIMATE = ROW_COLUMNS.index("estimate_vx")


@pytest.fixture(scope="module")
def ticks():
    """Rows of (state before, estimate, command, state after)."""
    seen = []
    Simulation(PARAMETERS).run(
        [lambda s: seen.append((s.before, s.controller.state, s.command, s.trial.plant.state))]
    )
    return seen


def streams(ticks):
    before, estimates, commands, after = map(list, zip(*ticks, strict=True))
    return [*before, after[-1]], estimates, commands


def rows_from(values):
    maker, rows = RowMaker(PARAMETERS.robot, PARAMETERS.target), []
    for value in values:
        maker.add(value)
        rows += maker.take()
    return rows + list(maker.take(final=True))


def interleaved(first, second, lead):
    order = [(n - lead, 0, v) for n, v in enumerate(first)]
    return [v for *_, v in sorted(order + [(n, 1, v) for n, v in enumerate(second)])]


@pytest.mark.parametrize("lead", [-150, -1, 0, 1, 150])
def test_rows_do_not_depend_on_which_topic_is_ahead(ticks, lead):
    truths, estimates, _ = streams(ticks)
    expected = [tick_row(b, a, e, PARAMETERS.target) for b, e, _, a in ticks]
    assert rows_from(interleaved(truths, estimates, lead)) == expected
    if abs(lead) <= 1:
        twice = interleaved(truths, estimates, lead) * 2  # time jumps back
        assert rows_from(twice) == 2 * expected


def test_a_lost_estimate_costs_no_row(ticks):
    truths, estimates, _ = streams(ticks)
    rows = rows_from(interleaved(truths, estimates[:100] + estimates[101:], 0))
    assert len(rows) == len(ticks)
    assert [n for n, row in enumerate(rows) if math.isnan(row[ESTIMATE])] == [100]


def test_without_a_plant_rows_hold_the_estimate_and_say_so(ticks):
    truths, estimates, commands = streams(ticks)
    columns = np.array(rows_from(interleaved(estimates, commands, 0))).T
    table = dict(zip(ROW_COLUMNS, columns, strict=True))
    assert not table["truth"].any()
    assert table["vx"].tolist() == [estimate.vx for estimate in estimates]
    assert table["hip_torque"].tolist() == [command.hip_torque for command in commands]
    force = np.array([truth.force_z for truth in truths[:-1]])
    assert np.percentile(abs(table["force_z"] - force), 90) < 0.03 * force.max()
