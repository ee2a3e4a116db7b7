"""Seeded two-link legs of 1 to 30 kg, with a gear, links and motors in proportion."""

import math

import numpy as np

from slip_flat_control.parameters.values import Parameters

GRAVITY = 9.81


def random_leg(seed):
    """Return a robot on MuJoCo, standing, with an apex of 1.2 leg lengths as its target."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(math.exp(random.uniform(math.log(low), math.log(high))))

    mass = between(1, 30)
    reach = 0.3 * mass ** (1 / 4) * between(0.8, 1.3)
    thigh = reach * random.uniform(0.42, 0.56)
    lengths, length = [thigh, reach - thigh], reach * random.uniform(0.68, 0.78)
    masses = [mass * between(0.06, 0.35), mass * between(0.015, 0.08)]
    weight, time_scale = mass * GRAVITY, math.sqrt(length / GRAVITY)
    lever = math.sqrt(reach**2 - length**2) / 2
    # A higher gear gives more torque, less speed, and more rotor inertia and friction.
    gear = between(1, 3)
    knee = weight * lever * 3.2 * gear * between(0.9, 1.4)
    hip_share = between(0.5, 1)
    peaks = [hip_share * knee, knee]
    rotor = mass * lever**2 * 0.1 * gear**2 * between(0.5, 1.6)
    speed = length / time_scale / lever * between(3, 6) / math.sqrt(gear)
    delay, rate = float(random.choice([0.001, 0.002, 0.005])), float(random.choice([500, 1000]))
    return Parameters({
        "model.mass": mass, "model.leg_length": length,
        "model.stiffness": between(14, 24) * weight / length,
        "leg.kind": "two_link", "leg.knee": str(random.choice(["forward", "backward"])),
        "leg.link_lengths": lengths, "leg.link_masses": masses,
        "leg.link_centres": [size * random.uniform(0.15, 0.5) for size in lengths],
        "leg.link_inertias": [masses[n] * lengths[n] ** 2 * between(0.04, 0.12) for n in (0, 1)],
        "leg.foot_radius": between(0.02, 0.06),
        "motors.peak_efforts": peaks, "motors.stall_efforts": [between(1.2, 3) * p for p in peaks],
        "motors.free_speeds": [speed / hip_share, speed],
        "motors.inertias": [hip_share**2 * rotor, rotor],
        "motors.frictions": [between(0.01, 0.03) * peak for peak in peaks],
        "motors.dampings": [0.02 * peak / speed for peak in peaks], "motors.lag": 0.001,
        "limits.leg_offset": length * random.uniform(0.1, 0.15),
        "limits.swing_rate": 3 / time_scale, "limits.friction": 0.8,
        "target.height": 1.2 * length, "target.speed": 0.0, "controller.rate": rate,
        "safety.fall_height": 0.35, "sensors.encoder_bits": int(random.integers(12, 18)),
        "sensors.kind": str(random.choice(["proprioceptive", "odometry"])),
        "sensors.contact": str(random.choice(["leg", "force"])),
        "driver.delay": delay, "plant.command_delay": delay, "plant.kind": "mujoco",
        "start.standing": True, "run.seed": seed,
    })  # fmt: skip
