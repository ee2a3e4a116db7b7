"""The description of one parameter, and the check of a value against it."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from slip_flat_control.errors import InputError

Scalar = bool | int | float | str
Value = Scalar | tuple[float, ...] | tuple[int, ...] | tuple[str, ...]

MAX_LIST_LENGTH = 1000
MAX_TEXT_LENGTH = 256

# An error message shows this many characters of a value, so that it stays one line.
_MOST_SHOWN = 60
# Python refuses to print a very long integer, and one of more bits would not fit the line anyway.
_MOST_SHOWN_BITS = 200


def _shown(value: object) -> str:
    if isinstance(value, int) and value.bit_length() > _MOST_SHOWN_BITS:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= _MOST_SHOWN else text[: _MOST_SHOWN - len("...")] + "..."


@dataclass(frozen=True)
class Spec:
    """One parameter: its name, type, default, range and description.

    Attributes:
        name: The dotted name.
        kind: The type of the value, or of each item of a list.
        default: The default; None if it follows from other parameters, as `meaning` says.
        meaning: One or two sentences for the user.
        unit: The SI unit, or empty.
        low: The least value of a number.
        high: The greatest value of a number.
        choices: The values that a string may take. If empty, it may be any string.
        is_list: Whether the value is a list.
        hidden: Whether it describes the simulated world, which no controller may read.
    """

    name: str
    kind: Literal["float", "int", "bool", "str"]
    default: Value | None
    meaning: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    is_list: bool = False
    hidden: bool = False

    def check(self, value: object) -> Value:
        """Return `value` as this parameter's type, or raise `InputError` naming the fault."""
        if not self.is_list:
            return self._check_item(value)
        if isinstance(value, (str, bytes, Mapping)) or not isinstance(value, Iterable):
            raise InputError(f"{self.name} must be a list such as [1, 2], not {_shown(value)}")
        items = list(value)
        if len(items) > MAX_LIST_LENGTH:
            raise InputError(f"{self.name} has {len(items)} items; the limit is {MAX_LIST_LENGTH}")
        return tuple(self._check_item(item) for item in items)  # type: ignore[return-value]

    def _check_item(self, value: object) -> Scalar:
        if self.kind == "bool":
            if isinstance(value, str) and value.lower() in ("true", "false"):
                return value.lower() == "true"
            if not isinstance(value, bool):
                raise InputError(f"{self.name} must be true or false, not {_shown(value)}")
            return value
        if self.kind == "str":
            if self.choices and value not in self.choices:
                choices = ", ".join(self.choices)
                raise InputError(f"{self.name} must be one of {choices}, not {_shown(value)}")
            if not isinstance(value, str) or len(value) > MAX_TEXT_LENGTH:
                raise InputError(
                    f"{self.name} must be text of at most {MAX_TEXT_LENGTH} characters, "
                    f"not {_shown(value)}"
                )
            return value
        return self._check_number(value)

    def _check_number(self, value: object) -> float | int:
        number = math.nan
        # Text is tried too, because YAML 1.1 reads 2e4 as a string.
        if isinstance(value, (numbers.Real, str)) and not isinstance(value, bool):
            try:
                number = float(value)
            except (ValueError, OverflowError):
                number = math.nan
        if not math.isfinite(number):
            raise InputError(f"{self.name} must be a finite number, not {_shown(value)}")
        if not self.low <= number <= self.high:
            span = f"{self.low:.10g} to {self.high:.10g} {self.unit}".strip()
            raise InputError(f"{self.name} is {number:.10g}, outside its range of {span}")
        if self.kind == "float":
            return number
        if not number.is_integer():
            raise InputError(f"{self.name} must be a whole number, not {number:.10g}")
        return int(number)
