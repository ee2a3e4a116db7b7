"""Step the controller inside a simulator of your own: here, a few lines of Euler integration."""

import math

from slip_flat_control.api import Controller, Parameters, SensorFrame

parameters = Parameters({"target.height": 1.1, "target.speed": 2.0})
robot, tick = parameters.robot, parameters.tick
controller = Controller(parameters)
controller.supervisor.arm()
controller.supervisor.start()

x, z, vx, vz, angle = 0.0, 1.2, 0.0, 0.0, math.pi / 2
foot_x: float | None = None  # None in flight
offset = torque = swing_rate = 0.0
for step in range(round(6.0 / tick)):
    length, stretching, turning, spring = robot.leg_length + offset, 0.0, swing_rate, 0.0
    if foot_x is None and vz < 0 and z < length * math.sin(angle):
        foot_x = x - z / math.tan(angle)
    if foot_x is not None:
        angle, length = math.atan2(z, x - foot_x), math.hypot(x - foot_x, z)
        stretching = vx * math.cos(angle) + vz * math.sin(angle)
        turning = (vz * math.cos(angle) - vx * math.sin(angle)) / length
        spring = max(robot.stiffness * (robot.leg_length + offset - length), 0.0)
    frame = SensorFrame(
        time=step * tick, x=x, z=z, vx=vx, vz=vz,
        leg_angle=angle, leg_angle_rate=turning, leg_length=length, leg_length_rate=stretching,
        leg_force=spring, foot_force=spring * math.sin(angle),
        held_offset=offset, held_torque=torque, held_swing_rate=swing_rate,
    )  # fmt: skip

    command = controller.step(frame)

    offset, torque, swing_rate = command.leg_offset, command.hip_torque, command.swing_rate
    along, across = robot.stiffness * (robot.leg_length + offset - length), torque / length
    if along <= 0 and vz > 0:
        foot_x = None
    if foot_x is None:
        along = across = 0.0
        angle += swing_rate * tick
    rising = vz > 0
    vx += tick * (along * math.cos(angle) - across * math.sin(angle)) / robot.mass
    vz += tick * ((along * math.sin(angle) + across * math.cos(angle)) / robot.mass - robot.gravity)
    x, z = x + tick * vx, z + tick * vz
    if rising and vz <= 0:
        print(f"apex at {step * tick:.2f} s: {z:.2f} m, {vx:.2f} m/s")
