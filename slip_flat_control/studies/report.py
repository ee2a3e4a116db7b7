"""The lines that a study prints, and its table of claims."""

from collections.abc import Sequence

from slip_flat_control.studies.study import Document, Row

_LEVEL_LINE = "{:34}{:10}{:>8}{:>8}  {:10}{:>20}{:>20}"
_CLAIM_COLUMNS = {
    "claim": "Claim about the paper's controller",
    "measured": "Measured",
    "verdict": "Verdict",
    "condition": "Condition",
}


def shown(value: float | None) -> str:
    """Return three significant digits, or a dash where there is no value."""
    return "-" if value is None else f"{value:.3g}"


def _attraction_line(summary: Row) -> str:
    return (
        f"{summary['starts']} starts: recovered {summary['recovered']:.1%}, "
        f"clean {summary['clean']:.1%}, one hop {summary['one_hop']:.1%}, "
        f"two hops {summary['two_hops']:.1%}, mean error {shown(summary['mean_error'])}, "
        f"median friction {shown(summary['median_friction'])}"
    )


def _level_line(level: Row) -> str:
    apex = [
        "-"
        if level[f"{name}_mean"] is None
        else f"{level[f'{name}_mean']:.4f} sd {level[f'{name}_deviation']:.4f}"
        for name in ("height", "speed")
    ]
    survived = {True: "yes", False: "no", None: "-"}[level["survived"]]
    falls = f"{level['falls']}/{level['runs']}"
    names = level["series"], level["estimator"]
    return _LEVEL_LINE.format(*names, shown(level["noise"]), falls, survived, *apex)


def claims_table(claims: Sequence[Row]) -> str:
    """Return the claims as a Markdown table."""
    rows = [list(_CLAIM_COLUMNS.values()), ["---"] * len(_CLAIM_COLUMNS)]
    rows += [[claim[column] for column in _CLAIM_COLUMNS] for claim in claims]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in rows)


def report(document: Document) -> str:
    """Return the summary of a finished study."""
    lines = [_attraction_line(document["summary"])] if "summary" in document else []
    lines += [f"{row['series']}, {_attraction_line(row)}" for row in document.get("summaries", ())]
    if "levels" in document:
        heads = "controller", "estimator", "m/s", "falls", "survived", "height (m)", "speed (m/s)"
        lines += [_LEVEL_LINE.format(*heads), *map(_level_line, document["levels"])]
    for claim in document.get("claims", ()):
        lines.append(f"{claim['claim']}: {claim['verdict']}.")
        lines.append(f"    {claim['measured']}. {claim['condition']}".rstrip())
    return "\n".join(lines)
