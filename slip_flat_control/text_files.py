"""Text files as people save them: in any usual encoding, with any line ending."""

import codecs
import os
import re
from pathlib import Path

from slip_flat_control.errors import InputError

# Byte-order marks. UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Files that users mistake for text: how each begins, and what a refusal says of it.
_EXPORT = "export it as text, such as CSV"
_BINARY_FORMATS = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "a workbook or an archive; save it as text, such as CSV"),
    (rb"\x1f\x8b|\x28\xb5\x2f\xfd|\xfd7zXZ|BZh\d1AY", "a compressed archive; unpack it first"),
    # C3D begins with the number of its parameter block, and then 0x50.
    (rb"[\x01-\x08]\x50", f"a C3D motion-capture file; {_EXPORT}"),
    (rb"\x89MCAP", f"an MCAP recording; {_EXPORT}, with PlotJuggler or `ros2 topic echo --csv`"),
    (rb"SQLite format 3\x00", f"an SQLite database, as a .db3 bag is; {_EXPORT}"),
    (rb"#ROSBAG V", f"a ROS 1 bag; {_EXPORT}, with `rostopic echo -p`"),
    (rb"MATLAB \d\.\d MAT-file", f"a MATLAB file; {_EXPORT}"),
    (rb"\x89HDF", f"an HDF5 file; {_EXPORT}"),
    (rb"\x93NUMPY", f"a NumPy file; {_EXPORT}"),
    (rb"TDSm", f"a LabVIEW TDMS file; {_EXPORT}"),
)
_SIGNATURE_BYTES = 32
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
    # Without a mark, UTF-16 shows in the zero byte beside every ASCII character: most bytes on
    # one side of each pair are zero, and few on the other.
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
            data = file.read(most_bytes + 1 if size <= most_bytes else _SIGNATURE_BYTES)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise file_error(path, None, f"cannot be read: {cause}") from None
    for signature, description in _BINARY_FORMATS:
        if re.match(signature, data):
            raise file_error(path, None, f"is {description}")
    if max(size, len(data)) > most_bytes:
        raise file_error(path, None, f"is larger than the limit of {most_bytes / 1e6:g} MB")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, "replace" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise file_error(path, None, f"is cut off or damaged {encoding.upper()} text") from None
    # Files that were joined have byte-order marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").replace("\f", "").removesuffix("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        cause = f"is not plain text: it has the control character {control[0]!r}"
        raise file_error(path, line, cause)
    return text
