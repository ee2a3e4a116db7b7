"""Parameters of the verdict that ends a simulated run."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("run.require_target", "bool", False,
         "Count a run that did not hold its target as failed, so that its exit status is 1."),
)
# fmt: on
