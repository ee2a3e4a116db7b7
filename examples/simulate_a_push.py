"""Simulate a robot that is heavier than its controller believes, and push it."""

from slip_flat_control.api import Parameters, simulate

result = simulate(
    Parameters(
        {
            "plant.mass_scale": 1.15,
            "pushes.times": [1.0],
            "pushes.horizontal": [-1.0],
            "run.hops": 6,
        }
    )
)
print(f"fell: {result.fell}, friction needed: {result.peak.friction:.2f}")
for apex in result.apexes:
    print(f"apex at {apex.time:.2f} s: {apex.height:.2f} m, {apex.speed:.2f} m/s")
