"""From a study's folder to its PNG and PDF figures."""

from pathlib import Path

import matplotlib.style

from slip_flat_control.errors import InputError
from slip_flat_control.studies.figures import curves, maps
from slip_flat_control.studies.figures.style import STYLE
from slip_flat_control.studies.folder import read_document, replacing

FIGURES = {
    "attraction": {"attraction": maps.attraction_figure},
    "noise": {"noise": curves.noise_figure},
    "paper": {
        "paper_comparison": maps.comparison_figure,
        "paper_regions": maps.regions_figure,
        "paper_errors": maps.errors_figure,
        "paper_paths": curves.paths_figure,
        "paper_noise": curves.noise_figure,
    },
}
"""For each study, the name and the maker of each figure."""

# The date is left out of the files, so that the same data give the same bytes.
_METADATA = {"png": {}, "pdf": {"CreationDate": None}}


def draw_study(folder: Path) -> list[Path]:
    """Draw the figures of the finished study in `folder` from its JSON, and return their paths."""
    document, written = read_document(folder), []
    with matplotlib.style.context(["default", STYLE]):
        for name, make in FIGURES[document["study"]].items():
            try:
                figure = make(document)
            except (LookupError, TypeError, ValueError, AttributeError) as error:
                raise InputError(
                    f"{folder / document['study']}.json is damaged: {error!r:.80}"
                ) from None
            for kind, metadata in _METADATA.items():
                written.append(folder / f"{name}.{kind}")
                with replacing(written[-1]) as partial:
                    figure.savefig(partial, format=kind, metadata=metadata)
    return written
