"""What the figures share: type sizes, and a look for each controller."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from slip_flat_control.display import colours
from slip_flat_control.studies import claims

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "legend.frameon": False,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # This embeds TrueType fonts, since journals refuse Type 3.
    "axes.formatter.useoffset": False,
}

INK, GREY, PALE = map(colours.css, (colours.INK, colours.GREY, colours.PALE))

# The colour, dashes and marker of each series. They can be told apart in black and white too.
_LOOKS = {
    claims.CONSTRAINED: (colours.BLUE, "-", "o"),
    claims.PAPER: (colours.RED, "--", "s"),
    claims.REPLANNING: (colours.ORANGE, "-.", "^"),
    claims.PRINTED: (colours.INK, ":", "x"),
    claims.PRINTED_REPLANNING: (colours.GREY, ":", "+"),
    claims.BEFORE: (colours.GREEN, "-.", "D"),
    claims.AFTER: (colours.INK, ":", "v"),
}


def look(name: str) -> dict[str, Any]:
    """Return the colour, dashes and marker of a series, the same in every figure."""
    other = claims.PAPER if name.endswith("at events") else claims.CONSTRAINED
    colour, dashes, marker = _LOOKS.get(name, _LOOKS[other])
    return {"color": colours.css(colour), "linestyle": dashes, "marker": marker}


def new_figure(
    width: float, height: float, rows: int, columns: int, **sharing: Any
) -> tuple[Figure, Any]:
    """Return a figure of this size [in] and its array of axes, with no window behind it."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def add_legend(figure: Figure, handles: Sequence[Artist], columns: int) -> None:
    """Put one legend under the whole figure, with each label once."""
    unique = {handle.get_label(): handle for handle in handles}
    figure.legend(handles=list(unique.values()), loc="outside lower center", ncols=columns)
