"""Short seeded runs of each kind of hopper. Run as a script, it prints their traces as JSON.

`test/released/0a620e9/traces.json` is that output for the release. It uses the public API alone, so
it records any version.
"""

import json
from dataclasses import astuple
from importlib.metadata import version

from slip_flat_control.api import load_parameters, simulate

FROM_ASIDE = "start.height=1.5 start.speed=3 run.hops=4"
NOISY = "sensors.velocity_noise=0.1 run.seed=3"
PUSHED = "pushes.times=0.9 pushes.horizontal=-0.5"
REAL_LEG = "target.speed=0.4 run.hops=5 run.seed=1"

# For each run: the shipped parameter files, the settings, and the package of its physics engine.
RUNS = {
    "constrained": ("", f"{FROM_ASIDE} {NOISY} {PUSHED} plant.mass_scale=1.1", None),
    "constrained_far": ("", "start.height=2.8 start.speed=7 run.hops=3", None),
    "paper": ("", f"{FROM_ASIDE} {NOISY} controller.kind=paper", None),
    "deadbeat": ("", f"{FROM_ASIDE} controller.kind=deadbeat", None),
    "stand_to_stand": (
        "bench_hopper",
        "start.standing=true run.end_standing=true run.hops=4 sensors.kind=proprioceptive",
        None,
    ),
    "rigid_body_mujoco": ("robot_two_link", "plant.kind=mujoco run.hops=3", "mujoco"),
    "rigid_body_dart": ("robot_telescoping", "plant.kind=dart run.hops=3", "dartpy"),
    "real_leg_dfki": ("dfki_leg", REAL_LEG, "mujoco"),
    "real_leg_odri": ("odri_leg", "start.standing=false target.speed=0.3 run.hops=4", "mujoco"),
    "course_hurdles": ("hurdles", "run.hops=7", None),
    "course_stones": ("stones", "run.hops=7", None),
}


def trace(name, *more_settings):
    """Run one of `RUNS`, and return its figures. Every tick before an apex shows in that apex."""
    files, settings, engine = RUNS[name]
    result = simulate(load_parameters(files.split(), [*settings.split(), *more_settings]))
    return {
        "engine": engine and version(engine),
        "failure": result.failure,
        "duration": result.duration,
        "apexes": [value for apex in result.apexes for value in apex[:4]],
        "footholds": [foothold.x for foothold in result.footholds],
        "peak": astuple(result.peak)[:6],
    }


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(trace(name))}" for name in RUNS)
    print("{\n" + ",\n".join(lines) + "\n}")
