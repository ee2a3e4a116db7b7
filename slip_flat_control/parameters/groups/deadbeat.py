"""Parameters of the deadbeat baseline."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("deadbeat.disturbance", "str", "before",
         "Whether the start is a disturbance `before` the apex, which the baseline sees, or "
         "`after` it, so that its first hop has the gait's own inputs.",
         choices=("before", "after")),
)
# fmt: on
