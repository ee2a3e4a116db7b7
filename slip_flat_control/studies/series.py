"""The controllers that `study paper` compares, by the names that its tables and figures use."""

CONSTRAINED = "constrained"
PAPER = "paper, at events"
REPLANNING = "paper, 20 Hz"
PRINTED = "paper, at events, constant swing"
PRINTED_REPLANNING = "paper, 20 Hz, constant swing"
BEFORE = "deadbeat, disturbed before the apex"
AFTER = "deadbeat, disturbed after the apex"


def _paper(replan_rate: float, swing: str) -> dict[str, object]:
    return {"controller.kind": "paper", "controller.replan_rate": replan_rate, "paper.swing": swing}


CHANGES: dict[str, dict[str, object]] = {
    CONSTRAINED: {"controller.kind": "constrained"},
    PAPER: _paper(0.0, "early"),
    REPLANNING: _paper(20.0, "early"),
    PRINTED: _paper(0.0, "constant"),
    PRINTED_REPLANNING: _paper(20.0, "constant"),
    BEFORE: {"controller.kind": "deadbeat", "deadbeat.disturbance": "before"},
    AFTER: {"controller.kind": "deadbeat", "deadbeat.disturbance": "after"},
}
"""The parameter values that select each controller."""

ON_THE_GRID = (BEFORE, AFTER, PAPER, CONSTRAINED)
"""The controllers that run from every start of the grid."""

UNDER_NOISE = {
    "none": (PAPER, REPLANNING, CONSTRAINED, PRINTED, PRINTED_REPLANNING),
    "kalman": (PAPER, REPLANNING, CONSTRAINED),
}
"""The controllers that the noise sweep compares, for each `estimator.kind`."""
