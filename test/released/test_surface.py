"""What each release offered to programs is still there. Adding is allowed; changing is not.

`surface.json` is the output of `test/support/released_surface.py` for commit da45fd4, and
`0a620e9/surface.json` for that commit. Never edit them to make a test pass.
"""

import copy
import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FIRST, SECOND = (
    json.loads((Path(__file__).parent / folder / "surface.json").read_text())
    for folder in (".", "0a620e9")
)
RELEASES = {"da45fd4": FIRST, "0a620e9": SECOND}
# The one default that has changed on purpose. `auto` trots where `target.height` is given.
CHANGED = {"gait.kind default was trot and is auto"}
SERVICES = ("arm", "start", "stop", "disarm", "reset", "emergency_stop")


def accepts_old_calls(old, new):
    """The old arguments come first and keep their defaults, and every new one is optional."""
    kept = all(
        (name, kind) == (new_name, new_kind) and default in (None, new_default)
        for (name, kind, default), (new_name, new_kind, new_default) in zip(old, new, strict=False)
    )
    optional = all(default or kind.startswith("VAR_") for _, kind, default in new[len(old) :])
    return kept and optional and len(new) >= len(old)


# How the entries with these keys may change. Any other must stay equal.
MAY_BECOME = {
    "arguments": accepts_old_calls,
    "low": lambda old, new: new <= old,
    "high": lambda old, new: new >= old,
    "choices": lambda old, new: not new or (bool(old) and set(old) <= set(new)),
    "required": lambda old, new: set(new) <= set(old),
}


def breaks(old, new, path=()):
    """Return a line for everything in `old` that `new` has removed or changed."""
    if isinstance(old, dict):
        gone = [f"{' '.join((*path, key))} is gone" for key in old if key not in new]
        kept = (breaks(old[key], new[key], (*path, key)) for key in old if key in new)
        return gone + [line for lines in kept for line in lines]
    allowed = old == new or (path[-1] in MAY_BECOME and MAY_BECOME[path[-1]](old, new))
    return [] if allowed else [f"{' '.join(path)} was {old} and is {new}"]


@cache
def surface(*sections):
    script = ROOT / "test" / "support" / "released_surface.py"
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    output = subprocess.check_output(
        [sys.executable, script, *sections], env={**os.environ, "PYTHONPATH": paths}, timeout=600
    )
    return json.loads(output)


@pytest.mark.parametrize("section", FIRST)
@pytest.mark.parametrize("release", RELEASES)
def test_nothing_released_is_removed_or_changed(release, section):
    assert set(breaks(RELEASES[release][section], surface(*FIRST)[section])) <= CHANGED


def test_a_quadrupeds_controller_and_result_keep_their_members():
    for library in ("pinocchio", "mujoco"):
        pytest.importorskip(library)
    assert breaks(SECOND["quadruped"], surface("quadruped")["quadruped"]) == []


OPTIONAL, REQUIRED = (["extra", "POSITIONAL_OR_KEYWORD", default] for default in ("0.0", None))


@pytest.mark.parametrize(
    ("is_break", "change"),
    [
        (True, lambda s: s["api"].pop("simulate")),
        (True, lambda s: s["api"]["LegCommand"]["arguments"].insert(1, OPTIONAL)),
        (True, lambda s: s["api"]["LegCommand"]["arguments"].append(REQUIRED)),
        (True, lambda s: s["api"]["LegCommand"]["arguments"].pop()),
        (False, lambda s: s["api"]["LegCommand"]["arguments"].append(OPTIONAL)),
        (True, lambda s: s["api"]["Mode"]["values"].update(FAULT=5)),
        (False, lambda s: s["api"]["Mode"]["values"].update(EXTRA=5)),
        (True, lambda s: s["commands"]["simulate"]["flags"].pop("--log")),
        (True, lambda s: s["commands"]["simulate"]["required"].append("--log")),
        (True, lambda s: s["parameters"]["model.mass"].update(default=70.0)),
        (True, lambda s: s["parameters"]["model.mass"].update(high=100.0)),
        (False, lambda s: s["parameters"]["model.mass"].update(high=1e30)),
        (True, lambda s: s["parameters"]["plant.kind"]["choices"].pop()),
        (False, lambda s: s["parameters"]["plant.kind"]["choices"].append("extra")),
        (True, lambda s: s["messages"]["Apex"].append("float64 extra")),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(is_break, change):
    changed = copy.deepcopy(FIRST)
    change(changed)
    assert bool(breaks(FIRST, changed)) == is_break


def test_a_running_graph_has_the_released_nodes_topics_and_services(graph, probe):
    from slip_flat_control.parameters.values import Parameters
    from slip_flat_control.ros.startup.graph import hop_graph

    parameters = Parameters({"run.hops": 0, "graph.shared_process": True, "graph.pace": 0.1})
    graph.start(hop_graph(parameters, ["visualizer"]))
    nodes = set(FIRST["executables"])
    nodes -= {"slip-flat", "control_loop", "driver_bridge", "browser", "recorder"}
    released = {("/" + name.lstrip("/"), t["type"]) for name, t in FIRST["topics"].items()}
    released |= {(f"/{name}", "std_srvs/srv/Trigger") for name in SERVICES}

    def missing():
        node = probe.node
        listed = node.get_topic_names_and_types() + node.get_service_names_and_types_by_node(
            "leg_controller", "/"
        )
        return released - {(name, kind) for name, kinds in listed for kind in kinds}

    probe.wait_for(lambda: nodes <= probe.ready & set(probe.node.get_node_names()))
    # Discovery lags behind the nodes, so what is missing gets a while to show up.
    for _ in range(300):
        if missing():
            probe.spin(0.1)
    assert missing() == set()
