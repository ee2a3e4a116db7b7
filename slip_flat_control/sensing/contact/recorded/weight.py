"""The weight of whoever made a recording, which gives the threshold its size."""

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.sensing.contact.recorded.trace import stretches

LONGEST_FLIGHT = 1.5
"""No load for longer than this is an empty plate, since the body would rise by 2.8 m [s]."""

_LOADED = 0.04  # of the largest load; standing is above it unless a landing exceeds 25 weights
_STANDING_TIME = (
    0.5  # s for which a load must be steady to be standing; a running stance is shorter
)
_STANDING_RIPPLE = 0.06  # its standard deviation over its mean, which leaves room for sway
_LEAST_STANDING = 0.2  # of the mean load; a steady load below it is a zero that has drifted


def find_weight(times: Array, loads: Array) -> float:
    """Return the weight, in the unit of `loads`, which are about 0 in flight.

    It is the load while standing still. Without standing it is the mean load over whole strides,
    over which the body gains no vertical momentum. One foot's plate gives that foot's share.
    """
    loaded = loads > _LOADED * loads.max()
    contacts = stretches(loaded)
    if not contacts:
        return float(np.abs(loads).max()) or 1.0
    counted = loaded.copy()
    for before, after in zip(contacts, contacts[1:], strict=False):
        if times[after.first] - times[before.last] <= LONGEST_FLIGHT:
            counted[before.last : after.first] = True
    if len(contacts) > 2:
        counted[: contacts[1].first] = counted[contacts[-1].first :] = False
    mean = float(np.maximum(loads[counted], 0.0).mean())
    standing = _steady_loads(times, loads)
    standing = standing[standing > max(_LEAST_STANDING * mean, _LOADED * loads.max())]
    return float(np.median(standing)) if len(standing) else mean


def _steady_loads(times: Array, loads: Array) -> Array:
    """Return the mean of each half second in which the load is steady."""
    size = max(round(_STANDING_TIME * (len(times) - 1) / (times[-1] - times[0])), 2)
    blocks = loads[: len(loads) // size * size].reshape(-1, size)
    means = blocks.mean(axis=1)
    return means[blocks.std(axis=1) < _STANDING_RIPPLE * means]
