"""Helpers that write XML with ElementTree, for SDF, URDF and MJCF."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from slip_flat_control.plants.description.hopper import Link

Content = str | float | tuple[float, ...]


def _text(content: Content) -> str:
    if isinstance(content, str):
        return content
    numbers = content if isinstance(content, tuple) else (content,)
    # Adding zero turns -0.0 into 0.0.
    return " ".join(f"{number + 0.0:.12g}" for number in numbers)


def add(parent: Element, path: str, /, **attributes: Content) -> Element:
    """Append the nested elements of a path such as `a/b`, and return the last, with attributes."""
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    return describe(parent, **attributes)


def describe(element: Element, /, **attributes: Content) -> Element:
    """Give `element` these attributes, and return it."""
    element.attrib.update({name: _text(value) for name, value in attributes.items()})
    return element


def fill(parent: Element, /, **children: Content) -> Element:
    """Append one element of text for each keyword, and return `parent`."""
    for tag, content in children.items():
        add(parent, tag).text = _text(content)
    return parent


def shape(link: Link) -> tuple[str, dict[str, float]]:
    """Return the name and the dimensions of a link's shape."""
    if link.length:
        return "cylinder", {"radius": link.radius, "length": link.length}
    return "sphere", {"radius": link.radius}


def colour(link: Link) -> tuple[float, ...]:
    """Return a link's red, green, blue and alpha."""
    return (0.0, 0.45, 0.7, 1.0) if link.solid else (0.9, 0.6, 0.0, 1.0)


def document(root: Element) -> str:
    """Return the text of the whole file, indented."""
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
