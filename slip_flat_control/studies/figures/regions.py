"""The figures of recovery over the grid of starts."""

from matplotlib.figure import Figure

from slip_flat_control.display import colours
from slip_flat_control.studies.figures.maps import Grid, error_scale, friction_scale, hops_scale
from slip_flat_control.studies.figures.style import add_legend, look, new_figure
from slip_flat_control.studies.series import AFTER, BEFORE, CONSTRAINED, ON_THE_GRID, PAPER
from slip_flat_control.studies.study import Document, select

_SHARED = {"sharex": True, "sharey": True}
_HEADLINES = {
    BEFORE: "Deadbeat baseline",
    PAPER: "Paper's controller, at events",
    CONSTRAINED: "Constrained controller",
}


def _percent(share: float) -> str:
    # A share that is nearly all or nearly none keeps its decimals, and is not shown as 100% or 0%.
    whole = round(100 * share)
    return f"{whole}%" if 0 < whole < 100 else f"{100 * share:.4g}%"


def attraction_figure(document: Document) -> Figure:
    """Return one controller's region of attraction, error, hops to recover and friction."""
    figure, panels = new_figure(8.0, 6.2, 2, 2, **_SHARED)
    grid, starts, summary = Grid(document), document["starts"], document["summary"]
    parameters = document["parameters"]
    grid.fill(panels[0, 0], starts, "recovered", colours.css(colours.SKY), "recovered")
    grid.fill(panels[0, 0], starts, "clean", colours.css(colours.BLUE), "clean: no slip, no scuff")
    shares = f"{_percent(summary['recovered'])} recovered, {_percent(summary['clean'])} clean"
    grid.frame(panels[0, 0], shares, starts)
    scales = {
        "Error over 8 apexes": error_scale(starts),
        "Hops to recover": hops_scale(),
        "Friction needed": friction_scale(parameters["limits.friction"]),
    }
    for panel, (title, scale) in zip(panels.flat[1:], scales.items(), strict=True):
        grid.paint(panel, starts, scale)
        grid.frame(panel, title, starts)
        scale.add_bar(figure, panel)
    figure.suptitle(
        f"{parameters['controller.kind']} controller, {parameters['plant.kind']} plant, "
        f"{parameters['model.mass']:g} kg on a {parameters['model.leg_length']:g} m leg"
    )
    add_legend(figure, grid.handles, 5)
    return figure


def regions_figure(document: Document) -> Figure:
    """Return the regions of attraction, for a disturbance before the apex and after it."""
    figure, panels = new_figure(7.6, 4.3, 1, 2, **_SHARED)
    grid, example = Grid(document), document["example"][0]
    starts = {name: select(document["starts"], series=name) for name in ON_THE_GRID}
    share = {row["series"]: _percent(row["recovered"]) for row in document["summaries"]}
    for panel, baseline, when in zip(
        panels.flat, (BEFORE, AFTER), ("before", "after"), strict=True
    ):
        grid.fill(panel, starts[PAPER], "recovered", "#cfe6f5", PAPER)
        grid.fill(panel, starts[baseline], "recovered", look(BEFORE)["color"], "deadbeat")
        for name, label, colour, width in (
            (CONSTRAINED, CONSTRAINED, colours.BLUE, 4.5),
            (PAPER, "paper", colours.ORANGE, 1.8),
            (baseline, "deadbeat", colours.INK, 0.8),
        ):
            grid.outline(panel, starts[name], f"boundary: {label}", colours.css(colour), width)
        raised = select(starts[baseline] + starts[CONSTRAINED], outcome="error")
        shares = (
            f"deadbeat {share[baseline]}, paper {share[PAPER]}, constrained {share[CONSTRAINED]}"
        )
        grid.frame(panel, f"Disturbed {when} the apex\n{shares}", starts[PAPER] + raised)
        grid.mark(panel, example["speed"], example["height"], "D", "start of the paths")
    add_legend(figure, grid.handles, 3)
    return figure


def errors_figure(document: Document) -> Figure:
    """Return each controller's accumulated apex error, on one colour scale."""
    figure, panels = new_figure(7.2, 6.0, 2, 2, **_SHARED)
    grid, scale = Grid(document), error_scale(document["starts"])
    for panel, name in zip(panels.flat, ON_THE_GRID, strict=True):
        starts = select(document["starts"], series=name)
        grid.paint(panel, starts, scale)
        grid.frame(panel, name, starts)
    scale.add_bar(figure, panels)
    add_legend(figure, grid.handles, 3)
    return figure


def comparison_figure(document: Document) -> Figure:
    """Return the three controllers side by side: how soon they recover, and on what floor."""
    figure, panels = new_figure(9.0, 5.8, 2, 3, **_SHARED)
    grid, limit = Grid(document), document["parameters"]["limits.friction"]
    hops, friction = hops_scale(), friction_scale(limit)
    for column, (name, headline) in zip(panels.T, _HEADLINES.items(), strict=True):
        starts = select(document["starts"], series=name)
        summary = select(document["summaries"], series=name)[0]
        grid.paint(column[0], starts, hops)
        grid.paint(column[1], starts, friction)
        shares = (
            f"{_percent(summary['recovered'])} recovered, {_percent(summary['one_hop'])} in one hop"
        )
        grid.frame(column[0], shares, starts)
        median = summary["median_friction"]
        grid.frame(column[1], "" if median is None else f"median friction {median:.2f}", starts)
        column[0].text(
            0.5, 1.13, headline, transform=column[0].transAxes, ha="center", size=11, weight="bold"
        )
    hops.add_bar(figure, panels[0])
    friction.add_bar(figure, panels[1])
    add_legend(figure, grid.handles, 3)
    return figure
