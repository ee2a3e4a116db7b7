"""Parameters of the sensors, the phase detector and the state estimator."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("sensors.kind", "str", "odometry",
         "`odometry` measures the body's position and velocity; `proprioceptive` has only an IMU, "
         "the leg's encoders and the foot's sensor.", choices=("odometry", "proprioceptive")),
    Spec("sensors.contact", "str", "force",
         "What tells stance from flight: a `force` sensor in the foot, a contact `switch`, or the "
         "`leg`'s own motion and effort.", choices=("force", "switch", "leg")),
    Spec("sensors.contact_threshold", "float", 0.02,
         "Least load, in weights, that is a touchdown; half of it is a takeoff. The detector "
         "raises both above the noise that it sees in flight.", "", 0.001, 0.2),
    Spec("sensors.accel_noise", "float", 0.004,
         "Noise density of the accelerometer, from its data sheet.", "m/s²/√Hz", 0, 1),
    Spec("sensors.accel_bias", "float", 0.2,
         "Standard deviation of the accelerometer's bias at power-on. It then wanders by a "
         "hundredth of that in a second.", "m/s²", 0, 5),
    Spec("sensors.encoder_bits", "int", 14,
         "Resolution of the encoders, over a turn of the hip and over `model.leg_length`.",
         "", 8, 32),
    Spec("sensors.encoder_counts", "int", 0,
         "Counts in one turn of a joint, after any gear, where that is no power of two. If 0, "
         "`sensors.encoder_bits` gives it.", "", 0, 2**32),
    Spec("sensors.force_noise", "float", 0.003,
         "Standard deviation of the simulated `proprioceptive` foot force's noise, in weights.",
         "", 0, 1, hidden=True),
    Spec("sensors.force_drift", "float", 0.1,
         "How far that force's zero drifts either way, in weights.", "", 0, 1, hidden=True),
    Spec("sensors.release_report", "bool", True,
         "With `proprioceptive` sensors and a start in the air, the simulated rig that releases "
         "the robot reports its state once, as noisy odometry.", hidden=True),
    Spec("sensors.velocity_noise", "float", 0.0,
         "Half-width of the uniform noise on each simulated odometry velocity.",
         "m/s", 0, 100, hidden=True),
    Spec("sensors.position_noise", "float", 0.0,
         "Half-width of the uniform noise on each simulated odometry position.",
         "m", 0, 10, hidden=True),
    Spec("sensors.delay", "float", 0.0, "Age of every simulated reading, in whole ticks.",
         "s", 0, 0.2, hidden=True),
    Spec("estimator.kind", "str", "kalman", "`none` takes the odometry as it comes.",
         choices=("kalman", "none")),
)
# fmt: on
