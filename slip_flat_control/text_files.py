"""Text files as people save them: in any usual encoding, with any line ending."""

import codecs
import os
import re
from pathlib import Path

from slip_flat_control.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f]")


def file_error(path: Path, line: int | None, cause: object) -> InputError:
    """Return the error for a fault in `path`, as `FILE:LINE: cause`."""
    return InputError(f"{path}:{line}: {cause}" if line else f"{path}: {cause}")


def shown(text: str) -> str:
    """Return a user's `text` quoted, on one line, and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every ASCII character.
    start = data[:400]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if start[zeros::2].count(0) > len(start) / 4 > 4 * start[others::2].count(0):
            return encoding
    return "utf-8"


def read_text(path: Path, most_bytes: int) -> str:
    """Return the text of `path` with newlines for line ends, or raise `InputError`.

    The code page of a file that is not Unicode cannot be known, so each byte outside UTF-8
    becomes U+FFFD. That does no harm in a comment or a title; where it matters, the caller looks.
    """
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # zero for a pipe
            data = file.read(most_bytes + 1) if size <= most_bytes else b""
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise file_error(path, None, f"cannot be read: {cause}") from None
    if max(size, len(data)) > most_bytes:
        raise file_error(path, None, f"is larger than the limit of {most_bytes / 1e6:g} MB")
    if data.startswith(_WORKBOOKS):
        raise file_error(path, None, "is a workbook or an archive; save it as text, such as CSV")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, "replace" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise file_error(path, None, f"is cut off or damaged {encoding.upper()} text") from None
    # Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").replace("\f", "").removesuffix("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        cause = f"is not plain text: it has the control character {control[0]!r}"
        raise file_error(path, line, cause)
    return text
