"""The XML of a description, parsed within limits before any library sees it."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from slip_flat_control.errors import InputError
from slip_flat_control.text_files import file_error, read_text

MAX_BYTES = 5_000_000
MAX_ELEMENTS = 50_000
MAX_NESTING = 64

_CUT_OFF = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}
_COMMENT = re.compile(r"<!--.*?(-->|\Z)|<\?xml\s.*?(\?>|\Z)", re.DOTALL)
_BARE_AMPERSAND = re.compile(r"&(?!(amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")


class _GuardedBuilder:
    """Builds the elements as expat finds them, and raises `InputError` at a limit."""

    def __init__(self) -> None:
        self.tree = TreeBuilder()
        self.is_closed = False
        self._nesting = self._count = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._nesting += 1
        self._count += 1
        if self._nesting > MAX_NESTING:
            raise InputError(f"is nested more than {MAX_NESTING} elements deep")
        if self._count > MAX_ELEMENTS:
            raise InputError(f"has more than {MAX_ELEMENTS} elements")
        self.tree.start(tag, attributes)

    def end(self, tag: str) -> None:
        self._nesting -= 1
        self.is_closed = not self._nesting
        self.tree.end(tag)

    def refuse_declaration(self, *_: object) -> None:
        # Entities and default attributes can expand without bound, or read other files.
        raise InputError("declares XML entities or attributes, which a description does not need")


def parse_document(text: str, path: Path) -> Element:
    """Return the top element of `text`, or raise `InputError` with the line of `path` at fault.

    Like ROS and MuJoCo, it overlooks what XML forbids in a comment, a bare `&`, a misplaced
    declaration, and anything after the top element. Tags keep their prefixes, as in `xacro:if`.
    """
    plain = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    builder, parser = _GuardedBuilder(), expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.tree.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = builder.refuse_declaration
    try:
        parser.Parse(_BARE_AMPERSAND.sub("&amp;", plain).encode(), True)
    except InputError as error:
        raise file_error(path, parser.CurrentLineNumber, error) from None
    except expat.ExpatError as error:
        cause = f"is not well-formed XML: {expat.ErrorString(error.code)}"
        if error.code in _CUT_OFF:
            cause = "is cut off: it ends before its closing tag" if text.strip() else "is empty"
        if not builder.is_closed:
            raise file_error(path, error.lineno, cause) from None
    return builder.tree.close()


def read_document(path: Path) -> Element:
    """Return the top element of the file."""
    # Every node reads the file for itself, which a pipe does not allow.
    if path.exists() and not path.is_file():
        raise file_error(path, None, "cannot be read: a description must be a regular file")
    return parse_document(read_text(path, MAX_BYTES), path)
