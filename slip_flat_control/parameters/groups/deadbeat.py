"""Parameters of the deadbeat baseline."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("deadbeat.disturbance", "str", "before",
         "When the deadbeat baseline is disturbed. With `before` it sees the starting apex and "
         "corrects for it. With `after` it has already chosen the periodic gait's inputs.",
         choices=("before", "after")),
)
# fmt: on
