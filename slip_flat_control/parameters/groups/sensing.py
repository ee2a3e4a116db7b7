"""Parameters of the sensors, the phase detector and the state estimator."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("sensors.kind", "str", "odometry",
         "`odometry` measures the body's position and velocity; `proprioceptive` has only an IMU, "
         "the leg's encoders and the foot's sensor.", choices=("odometry", "proprioceptive")),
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
