"""Drive your own motors with `JointController`: here, those of a few lines of physics.

On a robot, `read` and `write` talk to the motors' bus, and the loop waits for each cycle.
"""

import math

from slip_flat_control.api import JointCommand, JointController, JointFrame, Mode, Parameters

parameters = Parameters(
    {
        "model.mass": 2.5, "model.leg_length": 0.3, "model.stiffness": 1500.0,
        "leg.kind": "telescoping", "leg.effort_limit": 250.0,
        "limits.leg_offset": 0.03, "limits.hip_torque": 4.0, "limits.swing_rate": 18.0,
        "target.height": 0.36, "target.speed": 0.0, "safety.fall_height": 0.4,
        "sensors.kind": "proprioceptive", "sensors.contact": "force",
        "driver.joint_signs": [1, -1, 1],  # This actuator counts a shorter leg as positive.
    }
)  # fmt: skip


class HopperOnARail:
    """A body, an actuator's rod and a spring, which move only up and down."""

    def __init__(self) -> None:
        self.robot, self.rod_mass = parameters.robot, 0.06
        self.time, self.speed, self.rod, self.rod_speed = 0.0, 0.0, 0.0, 0.0
        self.height = self.robot.leg_length - self.robot.weight / self.robot.stiffness

    def compression(self) -> float:
        """Return the spring's compression [m]."""
        return max(self.robot.leg_length + self.rod - self.height, 0.0)

    def read(self) -> JointFrame:
        """Return the hip, the actuator and the spring, then the IMU and the foot's force."""
        force = self.robot.stiffness * self.compression()
        return JointFrame(
            time=self.time,
            positions=[0.0, -self.rod, self.compression()],
            velocities=[0.0, -self.rod_speed, self.rod_speed - self.speed if force else 0.0],
            acceleration=[0.0, 0.0, force / self.robot.mass],
            foot_force=[0.0, 0.0, force],
        )

    def write(self, command: JointCommand) -> None:
        """Hold the efforts for one cycle."""
        _, actuator_effort = command.efforts
        steps = 10
        step = parameters.tick / steps
        for _ in range(steps):
            force = self.robot.stiffness * self.compression()
            self.rod_speed += step * (-actuator_effort - force) / self.rod_mass
            self.speed += step * (force / self.robot.mass - self.robot.gravity)
            self.rod += step * self.rod_speed
            self.height += step * self.speed
        self.time += parameters.tick


hopper, controller = HopperOnARail(), JointController(parameters)
controller.step(hopper.read())
if not (reply := controller.supervisor.arm()).success:
    raise SystemExit(reply.message)
controller.supervisor.start()
try:
    for _ in range(math.ceil(4.0 / parameters.tick)):
        rising = hopper.speed > 0.0
        hopper.write(controller.step(hopper.read()))
        if controller.supervisor.mode is Mode.FAULT:
            raise SystemExit(f"safety stop: {controller.supervisor.cause}")
        if rising and hopper.speed <= 0.0 and not hopper.compression():
            print(f"apex at {hopper.time:.2f} s: {hopper.height:.2f} m, 0.00 m/s")
finally:
    hopper.write(JointCommand())  # However the loop ends, the motors get the safe command last.
