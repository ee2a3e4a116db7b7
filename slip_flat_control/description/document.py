"""The XML of a URDF, parsed within limits before any URDF library sees it."""

from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from slip_flat_control.errors import InputError
from slip_flat_control.text_files import file_error, read_text, shown

MAX_BYTES = 5_000_000
MAX_ELEMENTS = 50_000
MAX_NESTING = 32

_CUT_OFF = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}
_XACRO = (
    "is xacro; expand it first, with `xacro FILE > robot.urdf` (`sudo apt install "
    "ros-$ROS_DISTRO-xacro`, or with no ROS `pip install xacro`)"
)


class _GuardedBuilder:
    """Builds the elements as expat finds them, and raises `InputError` at a limit."""

    def __init__(self) -> None:
        self.tree = TreeBuilder()
        self._nesting = self._count = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._nesting += 1
        self._count += 1
        if self._nesting > MAX_NESTING:
            raise InputError(f"is nested more than {MAX_NESTING} elements deep")
        if self._count > MAX_ELEMENTS:
            raise InputError(f"has more than {MAX_ELEMENTS} elements")
        if self._nesting == 1 and tag != "robot":
            raise InputError(f"is not a URDF: it begins with {shown(tag)}, not with 'robot'")
        if tag.startswith("xacro:") or any("${" in attributes.get(n, "") for n in ("xyz", "value")):
            raise InputError(_XACRO)
        # A name with a namespace belongs to some other tool, and the library would reject it.
        plain = {name: value for name, value in attributes.items() if ":" not in name}
        self.tree.start(tag.replace(":", "_"), plain)

    def end(self, tag: str) -> None:
        self._nesting -= 1
        self.tree.end(tag.replace(":", "_"))

    def refuse_declaration(self, *_: object) -> None:
        # Entities and default attributes can expand without bound, or read other files.
        raise InputError("declares XML entities or attributes, which a URDF does not need")


def read_document(path: Path) -> Element:
    """Return the `robot` element of the file, or raise `InputError` with the line at fault."""
    text = read_text(path, MAX_BYTES)
    builder, parser = _GuardedBuilder(), expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.EntityDeclHandler = parser.AttlistDeclHandler = builder.refuse_declaration
    # XML allows nothing before its declaration, but generators often leave a blank line there.
    blank_lines = text.count("\n", 0, len(text) - len(text.lstrip()))
    try:
        parser.Parse(text.lstrip().encode(), True)
    except InputError as error:
        raise file_error(path, parser.CurrentLineNumber + blank_lines, error) from None
    except expat.ExpatError as error:
        cause = f"is not well-formed XML: {expat.ErrorString(error.code)}"
        if error.code in _CUT_OFF:
            cause = "is cut off: it ends before </robot>" if text.strip() else "is empty"
        raise file_error(path, error.lineno + blank_lines, cause) from None
    return builder.tree.close()
