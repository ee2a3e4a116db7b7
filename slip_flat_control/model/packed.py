"""How a record crosses from Python into compiled code on the 1 kHz path.

numba takes named tuples, but each one that Python passes in or gets back costs about 0.8 µs, and
a whole control tick takes only 10 to 20 µs. Plain tuples cross almost for free, and so do named
tuples between compiled functions. A kernel that Python calls every tick therefore takes `Packed`
values and names them in its first lines, as in `body = State(*state)`. It returns a plain tuple,
which the caller unpacks into names at once.
"""

Packed = tuple[float, ...]
"""The fields of a record, in order, as a plain tuple: `tuple(record)`."""
