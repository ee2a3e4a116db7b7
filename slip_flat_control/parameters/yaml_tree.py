"""YAML as a tree of strings with their line numbers, with limits on its depth and size.

No value is given a type here. The schema does that, so `2e4` is a number, `010` is ten and not
eight, and a joint may be called `on`.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from slip_flat_control.errors import InputError
from slip_flat_control.text_files import shown

MAX_DEPTH = 16
MAX_NODES = 50_000
"""The most keys and values in a file.

An alias counts as everything that it repeats, because a few nested aliases can otherwise expand a
tiny file until it fills the memory.
"""

_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = ("str", "int", "float", "bool", "seq", "map", "null")


class YamlError(InputError):
    """A fault on `line`, counted from 1."""

    def __init__(self, line: int, cause: object) -> None:
        super().__init__(cause)
        self.line = line


class Node(NamedTuple):
    """A value of the tree.

    Attributes:
        line: The line of the value or, in a mapping, of its key.
        value: A string, None for no value, a list of nodes, or a mapping to nodes.
    """

    line: int
    value: "str | list[Node] | dict[str, Node] | None"


class _Anchor(NamedTuple):
    """A value that aliases may repeat, with its number of nodes and its levels of nesting."""

    node: Node
    size: int
    height: int


class _Builder:
    """Builds the tree from the parser's events, and checks the limits as it grows."""

    def __init__(self, events: Iterator[Any]) -> None:
        self._events, self._count, self._deepest = events, 0, 0
        self._anchors: dict[str, _Anchor] = {}

    def build(self, event: Any, depth: int) -> Node:
        """Return the value that starts with `event`, `depth` levels down."""
        line, began = event.start_mark.line + 1, self._count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise YamlError(
                    line, f"the alias {shown(str(event.anchor))} has no anchor before it"
                )
            node, size, height = self._anchors[event.anchor]
            self._grow(line, size, depth + height)
            return node
        if event.tag and event.tag.removeprefix("tag:yaml.org,2002:") not in _PLAIN_TAGS:
            raise YamlError(line, f"the tag {shown(event.tag)} is not supported")
        outer, self._deepest = self._deepest, 0
        self._grow(line, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            node = Node(line, None if not event.style and event.value in _NULLS else event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(line, list(self._children(depth)))
        else:
            node = Node(line, self._mapping(depth))
        if event.anchor:
            self._anchors[event.anchor] = _Anchor(node, self._count - began, self._deepest - depth)
        self._deepest = max(self._deepest, outer)
        return node

    def _grow(self, line: int, size: int, depth: int) -> None:
        self._count, self._deepest = self._count + size, max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise YamlError(line, f"is nested more than the limit of {MAX_DEPTH} levels deep")
        if self._count > MAX_NODES:
            raise YamlError(line, f"has more than the limit of {MAX_NODES} keys and values")

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self.build(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        children = self._children(depth)
        # A mapping's children are a key, its value, the next key, and so on.
        for (line, key), (_, value) in zip(children, children, strict=True):
            if not isinstance(key, str):
                raise YamlError(line, "a key must be a name")
            if key in own:
                raise YamlError(line, f"{shown(key)} is given twice; see line {own[key].line}")
            own[key] = Node(line, value)
        merge = own.pop("<<", None)
        if merge is not None:
            for _, base in merge.value if isinstance(merge.value, list) else [merge]:
                if not isinstance(base, dict):
                    raise YamlError(merge.line, "'<<' can merge only mappings")
                own = base | own
        return own


def parse_tree(text: str) -> Node:
    """Return the one document in `text`, or raise `YamlError`."""
    # Text that is pasted from a web page often has non-breaking spaces for its indentation.
    text = text.replace("\xa0", " ")
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    builder, tree = _Builder(events), Node(1, None)
    try:
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                document = builder.build(next(events), 0)
                if tree.value is not None and document.value is not None:
                    raise YamlError(document.line, "a second YAML document; use a second file")
                tree = tree if document.value is None else document
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = min(mark.line, text.count("\n", 0, -1)) if mark else 0
        tabbed = "\t" in text.split("\n")[line].partition("#")[0]
        cause = "indent with spaces, not tabs" if tabbed else error.problem
        raise YamlError(line + 1, f"is not valid YAML: {cause}") from None
    except (yaml.YAMLError, UnicodeError):
        lines = enumerate(text.split("\n"), 1)
        line = next((n for n, words in lines if not words.replace("\t", "").isprintable()), 1)
        raise YamlError(line, "has a character that YAML does not allow") from None
    return tree
