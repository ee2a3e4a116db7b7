"""A course in the pictures: live, and from each kind of log."""

import pytest

from slip_flat_control.api import load_parameters
from slip_flat_control.cli.main import main
from slip_flat_control.display.figures.run_panels import footholds_of
from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.files.logs.read_log import read_run
from slip_flat_control.simulation.loop import Simulation

STONES = (2.83, 5.24)


def test_the_live_scene_marks_the_forbidden_ground_and_both_kinds_of_foothold():
    parameters = load_parameters(["stones"], ["run.hops=4"])
    recent = Recent(parameters)

    def watch(simulation):
        recent.footstep_plan = simulation.footstep_plan
        recent.add_truth(simulation.trial.plant.state)

    Simulation(parameters).run([watch])
    places = {shape.name: shape.points[:, 0] for shape in recent.shapes(recent.state)}
    assert {2.73, 2.93} <= set(places["forbidden"]) & set(places["ground"])
    assert not any((places["ground"] > 2.93) & (places["ground"] < 5.14))
    for name, x in (("real_footholds", 2.83), ("planned_footholds", 2.83)):
        assert min(abs(places[name] - x)) < 0.002
    assert max(places["planned_footholds"]) > 7.0 > max(places["real_footholds"])


@pytest.mark.parametrize("ending", ["csv", "mcap"])
def test_a_log_has_the_course_and_its_footholds(ending, tmp_path):
    pytest.importorskip("matplotlib")
    log = str(tmp_path / f"run.{ending}")
    assert main(["simulate", "--params", "stones", "--set=target.position=5.24", "--log", log]) == 0
    run = read_run(tmp_path / f"run.{ending}")
    assert run.terrain.forbids(2.0) and not run.terrain.forbids(2.83)
    for places in footholds_of(run):
        assert [x for x, _ in places if x > 1.0][:2] == pytest.approx(STONES, abs=0.002)
    assert main(["plot", log, "--formats", "png"]) == 0
