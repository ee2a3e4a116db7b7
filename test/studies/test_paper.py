import copy

import pytest

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.studies import claims
from slip_flat_control.studies.claims import AFTER, BEFORE, PAPER, PRINTED, REPLANNING
from slip_flat_control.studies.figures.draw import FIGURES
from slip_flat_control.studies.noise import NoiseSweep
from slip_flat_control.studies.paper import paper_study
from slip_flat_control.studies.study import select
from slip_flat_control.studies.sweep import run_study

REGION, TRANSIENTS, NEAR, EXAMPLE, AT_EVENTS, AT_20_HZ, STEADY, SCATTER = range(8)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("paper")


@pytest.fixture(scope="module")
def document(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("slip_flat_control.studies.paper._NEAR_SPEEDS", (0.1,))
        study = paper_study(Parameters(), [1.1, 2.0], [3.0, 7.0], NoiseSweep([0.1, 0.5], 1, 4))
    return run_study(study, folder, jobs=1)


def judged(document, *edits):
    tables = copy.deepcopy(document)
    for table, series, values in edits:
        for row in select(tables[table], series=series):
            row.update(values)
    return [claim["verdict"] for claim in claims.judge_claims(Parameters(), tables)]


def test_the_papers_comparisons_with_deadbeat_come_out_as_it_says(document, folder):
    verdicts = [claim["verdict"] for claim in document["claims"]]
    assert document["errors"] == 0
    assert verdicts[REGION] == claims.CONDITIONAL
    assert "friction" in document["claims"][REGION]["condition"]
    assert verdicts[TRANSIENTS] in (claims.HOLDS, claims.CONDITIONAL)
    assert verdicts[EXAMPLE] == claims.HOLDS
    assert "(1.8 m, 4 m/s)" in (folder / "paper_claims.md").read_text(encoding="utf-8")


def test_the_verdicts_follow_the_data(document):
    perfect, fallen = {"recovered": True, "hops": 1, "error": 0.0}, {"recovered": False}
    assert judged(document, ("summaries", AFTER, {"recovered": 0.9}))[REGION] == claims.FAILS
    assert judged(document, ("summaries", PAPER, {"median_friction": 0.9}))[REGION] == claims.HOLDS
    assert judged(document, ("starts", BEFORE, perfect))[TRANSIENTS] == claims.FAILS
    assert judged(document, ("near", BEFORE, perfect))[NEAR] == claims.HOLDS
    assert judged(document, ("near", BEFORE, fallen))[NEAR] == claims.FAILS
    assert judged(document, ("example", AFTER, perfect))[EXAMPLE] == claims.FAILS
    assert judged(document, ("starts", BEFORE, {"outcome": "error"}))[REGION] == claims.UNMEASURED


@pytest.mark.parametrize(
    "often, seldom, verdict",
    [(0.1, 0.2, claims.HOLDS), (0.2, 0.1, claims.FAILS), (0.1, 0.11, claims.TOO_CLOSE)],
)
def test_replanning_is_judged_beyond_the_intervals(document, often, seldom, verdict):
    def off_by(size):
        values = {"height_mean": 1.02 - size, "speed_mean": 4.5 + size}
        values |= {"height_deviation": size, "speed_deviation": size}
        ends = {"": 0.0, "_low": -0.01, "_high": 0.01}
        return {n + end: values[n] + ends[end] for n in values for end in ends} | {"survival": 1.0}

    edits = ("levels", REPLANNING, off_by(often)), ("levels", PAPER, off_by(seldom))
    verdicts = judged(document, *edits)
    assert verdicts[STEADY] == verdicts[SCATTER] == verdict


@pytest.mark.parametrize(
    "early, printed, verdict",
    [
        (True, True, claims.HOLDS),
        (True, False, claims.CONDITIONAL),
        (False, False, claims.FAILS),
        (None, False, claims.UNMEASURED),
    ],
)
def test_the_noise_claim_names_the_swing_that_it_needs(document, early, printed, verdict):
    edits = ("levels", PAPER, {"survived": early}), ("levels", PRINTED, {"survived": printed})
    verdicts = judged(document, *edits)
    assert verdicts[AT_EVENTS] == verdict
    assert verdicts[AT_20_HZ] == claims.UNMEASURED


def test_every_figure_has_units_on_its_axes(document):
    for make in FIGURES["paper"].values():
        panels = [axes for axes in make(document).axes if axes.get_label() != "<colorbar>"]
        assert "m" in panels[0].get_ylabel().rpartition("(")[2]
        assert panels[-1].get_xlabel().endswith(("m/s)", "(s)"))


def test_the_error_maps_share_one_scale_and_show_the_data(document):
    panels = FIGURES["paper"]["paper_errors"](document).axes[:4]
    assert len({(p.collections[0].norm.vmin, p.collections[0].norm.vmax) for p in panels}) == 1
    for panel in panels:
        starts = select(document["starts"], series=panel.get_title())
        errors = [start["error"] if start["recovered"] else None for start in starts]
        assert panel.collections[0].get_array().ravel().tolist() == errors


def test_every_default_start_and_noise_level_scales_with_the_robot():
    # A quarter of the length under a quarter of the gravity gives a quarter of the speeds.
    small = {"model.leg_length": 0.25, "model.gravity": 9.81 / 4}
    small |= {"target.height": 1.02 / 4, "target.speed": 4.5 / 4}
    studies = (paper_study(Parameters(given), None, None, NoiseSweep()) for given in ({}, small))
    for usual, scaled in zip(*(study.cases for study in studies), strict=True):
        for name in ("start.height", "start.speed", "sensors.velocity_noise"):
            assert scaled.changes.get(name, 0) == pytest.approx(usual.changes.get(name, 0) / 4)
