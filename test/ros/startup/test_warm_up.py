import subprocess
import sys

import pytest

# In a process of its own, where nothing has been compiled or loaded yet.
PROGRAM = """
import sys
from numba.core.dispatcher import Dispatcher
from slip_flat_control.api import Apex, Parameters
from slip_flat_control.ros.startup.warm_up import warm_up_controller
from slip_flat_control.simulation.loop import Simulation

def loaded():
    modules = [m for name, m in sys.modules.items() if name.startswith("slip_flat_control")]
    kernels = [k for m in modules for k in vars(m).values() if isinstance(k, Dispatcher)]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

base = Parameters({"controller.kind": sys.argv[1], "sensors.kind": sys.argv[2], "run.hops": 4})
warm_up_controller(base)
before = loaded()
for trouble in (
    {"start.height": 3, "start.speed": 7.3, "sensors.delay": 0.02},
    {"terrain.edges": [2, 6], "terrain.heights": [-0.4, 0.3]},
    {"pushes.times": [0.25, 0.45, 1], "pushes.vertical": [-2, -2, -3]},
    {"start.standing": True, "run.end_standing": True},
    {"start.height": 20},
):
    simulation = Simulation(base.replace(trouble))
    simulation.set_target(Apex(1.1, 40))
    simulation.run()
assert len(before) > 10
print(sorted(name for name, _ in loaded() - before))
"""


@pytest.mark.parametrize("kinds", [("constrained", "proprioceptive"), ("paper", "odometry")])
def test_nothing_is_left_to_compile_when_a_hop_goes_wrong(kinds):
    done = subprocess.run([sys.executable, "-c", PROGRAM, *kinds], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[]\n", "")
