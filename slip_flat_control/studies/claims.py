"""The controllers that `study paper` compares, and the claims of the paper, judged by them."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.studies.attraction import speed_ratio
from slip_flat_control.studies.noise import SURVIVAL_HOPS, SURVIVAL_SEEDS
from slip_flat_control.studies.report import shown
from slip_flat_control.studies.study import Document, Row, select

CONSTRAINED = "constrained"
PAPER = "paper, at events"
REPLANNING = "paper, 20 Hz"
PRINTED = "paper, at events, constant swing"
PRINTED_REPLANNING = "paper, 20 Hz, constant swing"
BEFORE = "deadbeat, disturbed before the apex"
AFTER = "deadbeat, disturbed after the apex"

ON_THE_GRID = (BEFORE, AFTER, PAPER, CONSTRAINED)
"""The controllers that run from every start of the grid."""

UNDER_NOISE = {
    "none": (PAPER, REPLANNING, CONSTRAINED, PRINTED, PRINTED_REPLANNING),
    "kalman": (PAPER, REPLANNING, CONSTRAINED),
}
"""The controllers that the noise sweep compares, for each `estimator.kind`."""

HOLDS, CONDITIONAL = "holds", "holds on a condition"
FAILS, TOO_CLOSE, UNMEASURED = "does not hold", "too close to call", "not measured"

# The paper calls its region of attraction "significantly larger". This is the factor asked of it.
_MUCH_LARGER = 1.5
# The velocity noise that the paper says its controller handles, at events and at 20 Hz [m/s].
_NOISE_AT_EVENTS, _NOISE_AT_20_HZ = 0.5, 0.7
_EARLY_SWING = (
    "The leg must swing early and hold, and shorten once past upright if its foot would be "
    "underground (`paper.swing: early`). The paper prints a constant-rate swing at full length "
    "that arrives at touchdown."
)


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


def _claim(claim: str, measured: str, holds: bool | None, condition: str = "") -> Row:
    verdict = UNMEASURED if holds is None else (HOLDS if holds else FAILS)
    if holds and condition:
        verdict = CONDITIONAL
    condition = condition if holds else ""
    return {"claim": claim, "measured": measured, "verdict": verdict, "condition": condition}


def _unless_raised(rows: Sequence[Row], holds: bool) -> bool | None:
    """Return `holds`, or None if a case that the claim rests on raised an error."""
    raised = any(r["outcome"] == "error" and r["series"] != CONSTRAINED for r in rows)
    return None if raised else holds


def _region(parameters: Parameters, tables: Document) -> Row:
    paper, before, after = (
        select(tables["summaries"], series=s)[0] for s in (PAPER, BEFORE, AFTER)
    )
    friction, limit = paper["median_friction"], parameters.limits.friction
    larger = paper["recovered"] > _MUCH_LARGER * max(before["recovered"], after["recovered"])
    return _claim(
        "The region of attraction is significantly larger than the deadbeat controller's",
        f"Recovers from {paper['recovered']:.1%} of {paper['starts']} starts; deadbeat from "
        f"{before['recovered']:.1%} if disturbed before the apex, {after['recovered']:.1%} after",
        _unless_raised(tables["starts"], larger),
        f"The foot must not slip: the median start needs a friction coefficient of "
        f"{shown(friction)}, and `limits.friction` is {limit:g}."
        if (friction or 0.0) > limit
        else "",
    )


def _errors(starts: Sequence[Row], name: str) -> list[float]:
    """Return a series' accumulated error from each start; infinite where it did not recover."""
    return [row["error"] if row["recovered"] else math.inf for row in select(starts, series=name)]


def _transients(starts: Sequence[Row]) -> Row:
    parts, overall, where_both = [], True, True
    for baseline, when in ((BEFORE, "before"), (AFTER, "after")):
        pairs = list(zip(_errors(starts, PAPER), _errors(starts, baseline), strict=True))
        both = [ours < theirs for ours, theirs in pairs if max(ours, theirs) < math.inf]
        ahead = sum(ours < theirs for ours, theirs in pairs)
        overall &= 2 * ahead > len(pairs)
        where_both &= 2 * sum(both) >= len(both)
        parts.append(
            f"than deadbeat disturbed {when} the apex from {ahead} of {len(pairs)} starts "
            f"({sum(both)} of the {len(both)} from which both recover)"
        )
    return _claim(
        "The accumulated apex error is in general lower than the deadbeat controller's",
        "Lower " + ", and ".join(parts),
        _unless_raised(starts, overall),
        "" if where_both else "The starts from which deadbeat does not recover must be counted.",
    )


def _near_target(near: Sequence[Row]) -> Row:
    ours, theirs = _errors(near, PAPER), _errors(near, BEFORE)
    behind = sum(second < first for first, second in zip(ours, theirs, strict=True))
    return _claim(
        "Close to the target, deadbeat disturbed before the apex has the lower error",
        f"Lower from {behind} of {len(ours)} starts round the target; median error "
        f"{statistics.median(theirs):.2g} against {statistics.median(ours):.2g}",
        _unless_raised(near, 2 * behind > len(ours)),
    )


def _example(example: Sequence[Row]) -> Row:
    paper, before, after = rows = [select(example, series=s)[0] for s in (PAPER, BEFORE, AFTER)]
    missed = {"ran": "ends off target", "fell": "falls", "error": "raises an error"}
    fates = [
        f"is on target from apex {row['hops']}" if row["recovered"] else missed[row["outcome"]]
        for row in rows
    ]
    return _claim(
        f"From ({paper['height']:.3g} m, {paper['speed']:.3g} m/s) it recovers, "
        "and deadbeat does not",
        f"It {fates[0]}; deadbeat {fates[1]} if disturbed before the apex, and {fates[2]} after",
        _unless_raised(
            rows, paper["recovered"] and not (before["recovered"] or after["recovered"])
        ),
    )


def _survival(levels: Sequence[Row], level: float, mode: str, early: str, printed: str) -> Row:
    claim = f"Replanning {mode}, it handles velocity noise up to ±{level:.3g} m/s"
    if not any(math.isclose(row["noise"], level, rel_tol=1e-6) for row in levels):
        return _claim(claim, "That level is not in the sweep", None)
    survives: dict[str, bool | None] = {}
    parts = []
    for name, swing in ((early, "early"), (printed, "printed")):
        rows = [row for row in select(levels, series=name) if row["noise"] < level * (1 + 1e-6)]
        survived = {row["survived"] for row in rows}
        survives[swing] = False if False in survived else None if None in survived else True
        falls = [row["noise"] for row in select(levels, series=name) if row["falls"]]
        parts.append(
            f"{rows[-1]['falls']} of {rows[-1]['runs']} runs fall with the {swing} swing "
            + (f"(first fall at ±{min(falls):.3g} m/s)" if falls else "(no fall at any level)")
        )
        if survives[swing]:
            parts[-1] += f", so a run lasts with probability {rows[-1]['survival_low']:.2f} to 1"
    holds = survives["printed"] or survives["early"]
    if holds is None:
        parts.append(f"a verdict needs {SURVIVAL_SEEDS} seeds of {SURVIVAL_HOPS} hops")
    return _claim(claim, "; ".join(parts), holds, "" if survives["printed"] else _EARLY_SWING)


class _Distances(NamedTuple):
    least: float
    most: float


def _distances(level: Row, column: str, origin: float) -> _Distances:
    """Return how near to `origin`, and how far from it, a column's confidence interval reaches."""
    low, high = level[f"{column}_low"] - origin, level[f"{column}_high"] - origin
    return _Distances(max(low, -high, 0.0), max(high, -low))


def _replanning(levels: Sequence[Row], what: str, statistic: str, about: Sequence[float]) -> Row:
    """Judge whether 20 Hz keeps a statistic of the apex nearer to `about`: (height, speed)."""
    claim = f"Under noise, replanning at 20 Hz gives a smaller {what} than replanning at events"
    pairs = zip(select(levels, series=REPLANNING), select(levels, series=PAPER), strict=True)
    common = [
        pair
        for pair in pairs
        if all(r["survival"] == 1 and r["height_mean_low"] is not None for r in pair)
    ]
    if not common:
        return _claim(claim, "There is no level at which both stay up for two seeds or more", None)
    noisiest = common[-1]
    parts, leads, decided = [], [], False
    for name, unit, origin in zip(("height", "speed"), ("m", "m/s"), about, strict=True):
        column = f"{name}_{statistic}"
        spans = [[_distances(row, column, origin) for row in pair] for pair in common]
        smaller = sum(periodic.most < at_events.least for periodic, at_events in spans)
        larger = sum(at_events.most < periodic.least for periodic, at_events in spans)
        leads.append(smaller - larger)
        decided |= smaller + larger > 0
        sizes = " against ".join(f"{abs(row[column] - origin):.2g}" for row in noisiest)
        parts.append(
            f"in {name} smaller at {smaller} and larger at {larger} "
            f"({sizes} {unit} at ±{noisiest[0]['noise']:.3g} m/s)"
        )
    measured = f"Of {len(common)} levels, beyond the 95% intervals: " + "; ".join(parts)
    row = _claim(claim, measured, min(leads) >= 0 and max(leads) > 0)
    return row if decided else row | {"verdict": TOO_CLOSE}


def judge_claims(parameters: Parameters, tables: Document) -> list[Row]:
    """Return a row for each claim: our measurement, the verdict and any unstated condition."""
    levels, scale = select(tables["levels"], estimator="none"), speed_ratio(parameters.robot)
    target = (parameters.target.height, parameters.target.speed)
    return [
        _region(parameters, tables),
        _transients(tables["starts"]),
        _near_target(tables["near"]),
        _example(tables["example"]),
        _survival(levels, _NOISE_AT_EVENTS * scale, "at events", PAPER, PRINTED),
        _survival(levels, _NOISE_AT_20_HZ * scale, "at 20 Hz", REPLANNING, PRINTED_REPLANNING),
        _replanning(levels, "steady error", "mean", target),
        _replanning(levels, "scatter", "deviation", (0.0, 0.0)),
    ]
