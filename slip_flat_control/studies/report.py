"""The lines that a study prints."""

from slip_flat_control.studies.study import Document, Row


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


def report(document: Document) -> str:
    """Return the summary of a finished study."""
    return _attraction_line(document["summary"])
