"""The look that the figures share."""

from typing import Any

from slip_flat_control.display import colours

BLUE = colours.css(colours.BLUE)
GREEN = colours.css(colours.GREEN)
ORANGE = colours.css(colours.ORANGE)
RED = colours.css(colours.RED)
INK = colours.css(colours.INK)
GREY = colours.css(colours.GREY)
PALE = colours.css(colours.PALE)

REFERENCE_LINE: dict[str, Any] = {"color": RED, "linestyle": "--", "linewidth": 1.0}
"""How a target or a limit is drawn."""

SETTINGS: Any = {
    "font.size": 9,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "agg.path.chunksize": 10000,  # without it, a line of a million points overflows the renderer
    "pdf.fonttype": 42,  # TrueType, because journals refuse the default Type 3 fonts
    "savefig.dpi": 110,
}
"""Matplotlib's settings, for `rc_context`."""


def plain_text(text: str) -> str:
    """Return `text` escaped, so that dollar signs in a file's name do not start a formula."""
    return text.replace("$", r"\$")


def legend_above(axes: Any) -> None:
    """Put the key in one row above `axes`, where it hides no data. Unlabelled axes get none."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncol=6, borderpad=0, borderaxespad=0.1
        )
