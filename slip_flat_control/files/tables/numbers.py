"""Numbers as they are spelled in different countries and programs."""

import re
import unicodedata

_NUMBER = re.compile(r"[-+]?((\d[\d.,' ]*|[.,]\d+)(e[-+]?\d+)?|nan|inf(inity)?)", re.I | re.A)
_BROKEN_NUMBER = re.compile(r"|n/?a|null|none|[-?]+|#[A-Z/0]+[!?]|#N/A|##+|[-+.,]?\d\S*", re.I)
# For each decimal mark, a number whose thousands are grouped by the other mark, ' or a space.
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}' ])\d{{3}}(\1\d{{3}})*(\{mark}\d*)?", re.A)
    for mark, other in (".,", ",.")
}


def is_number(cell: str) -> bool:
    """Whether `cell` is a number in some country's spelling."""
    return _NUMBER.fullmatch(_plain(cell)) is not None


def stands_for_number(cell: str) -> bool:
    """Whether `cell` is where a number was meant: empty, mistyped, or like `#N/A`."""
    return _BROKEN_NUMBER.fullmatch(cell) is not None


def parse_number(cell: str, decimal_mark: str) -> float | None:
    """Return the value of `cell`, or None if it is no number with that `decimal_mark`."""
    if not cell.isascii():
        cell = _plain(cell)
    other_mark = "," if decimal_mark == "." else "."
    if other_mark in cell or " " in cell or "'" in cell:
        grouped = _GROUPED[decimal_mark].fullmatch(cell)
        if grouped is None:
            return None
        cell = cell.replace(grouped[1], "")
    try:
        return None if "_" in cell else float(cell.replace(",", "."))
    except ValueError:
        return None


def _plain(cell: str) -> str:
    """Return `cell` with ASCII for full-width digits, and for typeset spaces, minus and '."""
    return unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
