"""Find a robot's passive gait, then plan one hop toward it from a high, slow apex."""

import math

from slip_flat_control.api import Parameters, find_gait, plan_flight, plan_stance

parameters = Parameters({"target.height": 1.05, "target.speed": 3.0})
gait = find_gait(parameters.robot, parameters.target)
print(f"the gait lands at {math.degrees(gait.touchdown_angle):.1f} deg")

flight = plan_flight(parameters, z=1.4, vx=2.0)
print(f"from 1.4 m and 2 m/s, land at {math.degrees(flight.touchdown_angle):.1f} deg")

# Suppose that the landing is 0.2 m/s faster than planned.
x, z, vx, vz, _, _ = flight.stance.sample(flight.stance.start_time)
stance = plan_stance(parameters, x, z, vx + 0.2, vz)
_, z, vx, vz, _, _ = stance.sample(stance.duration)
print(f"next apex: {z + vz**2 / (2 * parameters.robot.gravity):.2f} m, {vx:.2f} m/s")
