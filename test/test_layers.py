"""Imports run one way, only `ros` imports ROS, and folders and functions fit on a screen."""

import ast
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "slip_flat_control"
LAYERS = [
    {"environment"},
    {"model"},
    {"description"},
    {"parameters"},
    {"robot"},
    {"gaits"},
    {"sensing"},
    {"legs"},
    {"planning"},
    {"safety"},
    {"control"},
    {"drivers"},
    {"plants"},
    {"simulation"},
    {"messages"},
    {"files"},
    {"display"},
    {"studies"},
    {"design"},
    {"ros", "msg"},
    {"cli", "api"},
    {"__main__"},
]
RANKS = {name: rank for rank, names in enumerate(LAYERS) for name in names}
ROS_MODULES = ("rclpy", "launch", "rosidl", "ament", "tf2", "tf_transformations")
MOST_MODULES = 15  # in one folder, without __init__.py; the aim is about ten
MOST_LINES = 50  # of one function, with its signature and docstring


def imported_names(source):
    for node in ast.walk(ast.parse(source.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{source} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("part", sorted(p.stem for p in PACKAGE.iterdir() if p.name[0].isalpha()))
def test_imports_run_one_way(part):
    assert part in RANKS or not (PACKAGE / part).is_dir(), "give the new subpackage a layer"
    for source in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for name in imported_names(source):
            top, _, rest = name.partition(".")
            other = rest.partition(".")[0]
            # The top-level modules, such as `errors`, lie below every layer.
            if top == PACKAGE.name and other != part and other in RANKS:
                assert RANKS[other] < RANKS.get(part, -1) or {part, other} == {"ros", "msg"}, (
                    f"{source} imports {name}"
                )
            is_ros = top.startswith(ROS_MODULES) or top.endswith(("_msgs", "_srvs", "_interfaces"))
            assert part == "ros" or not is_ros, f"{source} imports {name}"


def test_no_folder_is_a_heap():
    modules = [source for source in PACKAGE.rglob("*.py") if not source.name.startswith("__")]
    counts = Counter(str(source.parent.relative_to(PACKAGE)) for source in modules)
    assert {folder: count for folder, count in counts.items() if count > MOST_MODULES} == {}


def test_no_function_is_longer_than_a_screen():
    lengths = {
        f"{source.relative_to(PACKAGE)}:{node.lineno} {node.name}": node.end_lineno
        - node.lineno
        + 1
        for source in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(source.read_text()))
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef))
    }
    assert {name: lines for name, lines in lengths.items() if lines > MOST_LINES} == {}
