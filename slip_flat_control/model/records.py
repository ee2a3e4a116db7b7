"""Named values that compiled code can change in place, which it cannot do to a class's instance.

A record is declared as a class with annotations only. Compiled code gets it from Python inside an
array, because numba takes an array in a tenth of the time that it takes a bare record.
"""

from collections.abc import Sequence
from typing import TypeVar, cast

import numpy as np

from slip_flat_control.environment.extras import import_optional

Kind = TypeVar("Kind")


def records(kind: type[Kind], count: int = 1) -> Sequence[Kind]:
    """Return `count` zeroed records with the fields of `kind`. Without numba they are objects."""
    fields = kind.__annotations__
    numba = import_optional("numba").module
    if numba is not None and not numba.config.DISABLE_JIT:
        layout = np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
        return cast(Sequence[Kind], np.zeros(count, layout))
    made = [kind() for _ in range(count)]
    for record in made:
        vars(record).update({name: number() for name, number in fields.items()})
    return made
