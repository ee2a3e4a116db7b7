"""Runs a `compiled` function as plain Python, with the arithmetic that numba would give it.

Compiled code follows IEEE 754: 1/0 is infinite and the root of a negative number is NaN, and the
safety checks rely on such values reaching them. Python raises an exception instead. So the
function is built again from its source, with operators and a `math` module that do not raise.
"""

import __future__

import ast
import inspect
import math
import operator
import textwrap
from collections.abc import Callable
from functools import update_wrapper
from types import SimpleNamespace
from typing import Any

import numpy as np

_INVALID_INTEGER = -(2**63)  # What an x86 processor makes of NaN or infinity as an integer.


def _never_raising(fast: Callable[..., Any], ieee: Callable[..., Any]) -> Callable[..., Any]:
    """Return `fast`, falling back on numpy's slower `ieee` for arguments that it refuses."""

    def function(*values: Any) -> Any:
        try:
            return fast(*values)
        except (ArithmeticError, ValueError):
            return float(ieee(*map(float, values)))

    return function


def _to_integer(convert: Callable[..., Any]) -> Callable[..., Any]:
    def function(value: Any, *digits: int) -> Any:
        return convert(value, *digits) if digits or math.isfinite(value) else _INVALID_INTEGER

    return function


def _real_power(base: Any, exponent: Any) -> Any:
    result = base**exponent
    return math.nan if isinstance(result, complex) else result


_NUMPY_NAMES = {
    "acos": "arccos", "acosh": "arccosh", "asin": "arcsin", "atanh": "arctanh", "pow": "power",
    **{name: name for name in ("sqrt", "exp", "expm1", "log", "log1p", "log2", "log10")},
    **{name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "fmod")},
}  # fmt: skip
_MATH = {
    **vars(math),
    **{n: _never_raising(getattr(math, n), getattr(np, same)) for n, same in _NUMPY_NAMES.items()},
    **{name: _to_integer(getattr(math, name)) for name in ("ceil", "floor", "trunc")},
}
# Keyed by the name of the operator's class in `ast`.
_OPERATORS = {
    "Div": _never_raising(operator.truediv, np.divide),
    "FloorDiv": _never_raising(operator.floordiv, np.floor_divide),
    "Mod": _never_raising(operator.mod, np.mod),
    "Pow": _never_raising(_real_power, np.power),
}
_BUILTINS = {"int": _to_integer(int), "round": _to_integer(round)}


class _ReplaceOperators(ast.NodeTransformer):
    """Rewrites `a / b` as a call of `_OPERATORS["Div"]`, and likewise `//`, `%` and `**`."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        name = type(node.op).__name__
        by_constant = isinstance(node.right, ast.Constant) and node.right.value != 0
        if name not in _OPERATORS or (by_constant and name != "Pow"):
            return node
        call = ast.Call(ast.Name(f"__{name}", ast.Load()), [node.left, node.right], [])
        return ast.copy_location(call, node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        # `a /= b` must stay in place for an array. A numpy operand is enough to stop it raising.
        self.generic_visit(node)
        if type(node.op).__name__ in _OPERATORS:
            node.value = ast.Call(ast.Name("__as_numpy", ast.Load()), [node.value], [])
        return node


def _as_python(value: Any) -> Any:
    """Return `value` with Python's scalars in place of numpy's, as numba returns them."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, tuple):
        items = map(_as_python, value)
        return type(value)(*items) if hasattr(value, "_fields") else tuple(items)
    return value


class Interpreted:
    """Stands in for numba's compiled function, and gives the same results far more slowly."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._rebuilt: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """Call the function. Items of arrays are numpy's scalars, which must not warn."""
        with np.errstate(all="ignore"):
            return _as_python(self._function()(*arguments, **keywords))

    def _function(self) -> Callable[..., Any]:
        # On the first call, as numba does, because only then are all its globals defined.
        if self._rebuilt is None:
            self._rebuilt = self.py_func  # A function that calls itself finds this meanwhile.
            self._rebuilt = _rebuild(self.py_func)
        return self._rebuilt


def _rebuild(function: Any) -> Callable[..., Any]:
    lines, first_line = inspect.getsourcelines(function)
    module: Any = ast.parse(textwrap.dedent("".join(lines)))
    definition = module.body[0]
    definition.decorator_list = []
    outer = function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
    used = {node.id for node in ast.walk(definition) if isinstance(node, ast.Name)}
    names = {name: _substitute(outer[name]) for name in used & set(outer)}
    names |= {f"__{name}": replacement for name, replacement in _OPERATORS.items()}
    names |= {"__as_numpy": np.asarray, **_BUILTINS}
    # The annotations are left unevaluated, and tracebacks keep the file's own line numbers.
    module = ast.fix_missing_locations(_ReplaceOperators().visit(module))
    ast.increment_lineno(module, first_line - 1)
    file, flags = function.__code__.co_filename, __future__.annotations.compiler_flag
    exec(compile(module, file, "exec", flags), names)
    return names[definition.name]


def _substitute(value: Any) -> Any:
    """Return what a rebuilt function uses in place of the global `value`."""
    if isinstance(value, Interpreted):
        return value._function()
    if value is math:
        return SimpleNamespace(**_MATH)
    if inspect.isbuiltin(value) and value.__self__ is math:
        return _MATH[value.__name__]
    return value
