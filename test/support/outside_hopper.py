"""A two-link hopper written by hand for MuJoCo, as a user would, sharing no code with the package.

It has MuJoCo's default soft contact and its own accelerometer, which samples an instant.
"""

import math
from collections import deque

import mujoco
import numpy as np

STEP = 0.00025  # s

WORLD = """
<mujoco>
  <compiler angle="radian"/>
  <option timestep="{step}" gravity="0 0 -{gravity}"/>
  <default><geom solref="{softness} 1"/></default>
  <worldbody>
    <geom type="plane" size="0 0 1" friction="1"/>
    <body gravcomp="{lifted}">
      <joint type="slide" axis="1 0 0"/>
      <joint type="slide" axis="0 0 1"/>
      <inertial pos="0 0 0" mass="{body}" diaginertia="1 1 1"/>
      <site name="imu"/>
      <body>
        <joint axis="0 1 0" armature="{rotor[0]}" frictionloss="{dry[0]}" damping="{wet[0]}"/>
        <inertial pos="0 0 -{centre[0]}" mass="{mass[0]}" diaginertia="{i[0]} {i[0]} {i[0]}"/>
        <body pos="0 0 -{thigh}">
          <joint axis="0 1 0" armature="{rotor[1]}" frictionloss="{dry[1]}" damping="{wet[1]}"
                 stiffness="{spring}"/>
          <inertial pos="0 0 -{centre[1]}" mass="{mass[1]}" diaginertia="{i[1]} {i[1]} {i[1]}"/>
          <geom type="sphere" size="{radius}" pos="0 0 -{shin}"/>
        </body>
      </body>
    </body>
  </worldbody>
  <sensor><accelerometer site="imu"/></sensor>
</mujoco>
"""


class OutsideHopper:
    """The robot that `numbers` describe, standing, with commands `delay` seconds late.

    `softness` is the time constant of the contact [s].
    """

    def __init__(self, numbers, delay, motor_scale=1.0, softness=0.02):
        mass, links = numbers["model.mass"], numbers["leg.link_masses"]
        thigh, shin = numbers["leg.link_lengths"]
        radius = numbers["leg.foot_radius"] * numbers["model.leg_length"]
        body, shin = mass - sum(links), shin - radius
        gravity = numbers["model.gravity"] + numbers["leg.counterweight"] / mass
        rotor, dry, wet = (
            motor_scale * np.array(numbers[f"motors.{name}"])
            for name in ("inertias", "frictions", "dampings")
        )
        text = WORLD.format(
            step=STEP, gravity=gravity, lifted=numbers["leg.counterweight"] / (body * gravity),
            body=body, mass=links, centre=numbers["leg.link_centres"], radius=radius, shin=shin,
            i=numbers["leg.link_inertias"], thigh=thigh, spring=numbers["leg.knee_spring"],
            rotor=rotor, dry=dry, wet=wet, softness=softness,
        )  # fmt: skip
        self.model = mujoco.MjModel.from_xml_string(text)
        self.data = mujoco.MjData(self.model)
        down = 0.95 * numbers["model.leg_length"] - radius
        knee = math.acos((down**2 - thigh**2 - shin**2) / (2 * thigh * shin))
        knee *= 1 if numbers["leg.knee"] == "forward" else -1
        hip = -math.atan2(shin * math.sin(knee), thigh + shin * math.cos(knee))
        self.data.qpos[:] = (0.0, down + radius - 1e-4, hip, knee)
        mujoco.mj_forward(self.model, self.data)
        names = ("peak_efforts", "stall_efforts", "free_speeds")
        self.limits = list(zip(*(numbers[f"motors.{name}"] for name in names), strict=True))
        self.response = 1 - math.exp(-STEP / numbers["motors.lag"])
        counts = numbers["sensors.encoder_counts"] or 2 ** numbers["sensors.encoder_bits"]
        self.count, self.tick = math.tau / counts, 1 / numbers["controller.rate"]
        self.pipeline, self.efforts = deque([None] * round(delay / STEP)), [0.0, 0.0]
        self.angles, self.rates = self.counted(), [0.0, 0.0]
        self.apexes, self.has_stood = [], False

    def counted(self):
        return [round(angle / self.count) * self.count for angle in self.data.qpos[2:].tolist()]

    def foot_force(self):
        """The ground's force, in the shin's frame."""
        x, z = self.data.qfrc_constraint[:2].tolist()
        pitch = self.data.qpos[2] + self.data.qpos[3]
        return [
            x * math.cos(pitch) - z * math.sin(pitch),
            0.0,
            x * math.sin(pitch) + z * math.cos(pitch),
        ]

    def run(self, command):
        """Send a `JointCommand`, and run for one tick."""
        data = self.data
        for _ in range(round(self.tick / STEP)):
            self.pipeline.append(command)
            self.drive(self.pipeline.popleft())
            rising = data.qvel[1] > 0
            mujoco.mj_step(self.model, data)
            if data.ncon:
                self.has_stood = True
            elif self.has_stood and rising and data.qvel[1] <= 0:
                self.has_stood = False
                self.apexes.append((data.qpos[1], data.qvel[0]))
        last, self.angles = self.angles, self.counted()
        self.rates = [(new - old) / self.tick for new, old in zip(self.angles, last, strict=True)]

    def drive(self, command):
        angles, rates = self.data.qpos[2:].tolist(), self.data.qvel[2:].tolist()
        for n, (peak, stall, free) in enumerate(self.limits if command else ()):
            wanted = command.efforts[n] + command.kp[n] * (command.positions[n] - angles[n])
            wanted += command.kd[n] * (command.velocities[n] - rates[n])
            emf = stall * rates[n] / free
            wanted = max(min(wanted, stall - emf, peak), -stall - emf, -peak)
            self.efforts[n] += self.response * (wanted - self.efforts[n])
        self.data.qfrc_applied[2:] = self.efforts
