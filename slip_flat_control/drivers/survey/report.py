"""A survey as text."""

from typing import Any

import yaml

from slip_flat_control.drivers.survey.recording import Survey

_HEADINGS = ("topic", "rate", "jitter", "longest gap", "age", "publishers", "units")


def _row(topic: str, figures: dict[str, Any]) -> tuple[str, ...]:
    age = "another clock" if figures["age"] is None else f"{1000 * figures['age']:.1f} ms"
    return (
        topic,
        f"{figures['rate']:.0f} Hz",
        f"{1000 * figures['jitter']:.2f} ms",
        f"{1000 * figures['longest_gap']:.1f} ms",
        age,
        str(figures["publishers"]),
        figures.get("units", ""),
    )


def parameter_lines(survey: Survey) -> str:
    """Return the settings as they stand under `ros__parameters` in a parameter file."""
    groups: dict[str, dict[str, object]] = {}
    for name, value in sorted(survey.settings.items()):
        group, _, key = name.partition(".")
        groups.setdefault(group, {})[key] = value
    lines = []
    for group, values in groups.items():
        lines.append(f"    {group}:")
        for key, value in values.items():
            # A one-item list makes the library write any value on one line, quoted as it needs.
            text = yaml.safe_dump([value], default_flow_style=True, width=10_000).strip()[1:-1]
            lines.append(f"      {key}: {text}")
    return "\n".join(lines)


def report_lines(survey: Survey) -> list[str]:
    """Return the table of the topics, the notes, the problems and the lines to add."""
    lines = []
    if survey.topics:
        rows = [_HEADINGS, *(_row(topic, figures) for topic, figures in survey.topics.items())]
        widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
        for row in rows:
            cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
            lines.append("  ".join(cells).rstrip())
    lines += [f"note: {note}" for note in survey.notes]
    lines += [f"problem: {problem}" for problem in survey.problems]
    if survey.settings:
        lines += ["Put these in your parameter file, and check again:", parameter_lines(survey)]
    elif not survey.problems:
        lines.append("Nothing is wrong with what was checked.")
    return lines
