"""Parameters of the bridge to a robot's drivers."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("driver.joint_names", "str", (),
         "The driver's names for the hip, the actuator and the spring, or for the hip and the "
         "knee. Empty for `hip`, `actuator`, `spring` and `knee`.", is_list=True),
    Spec("driver.joint_signs", "float", (),
         "For each joint 1, or -1 if the driver counts it the other way. Empty for all 1.",
         "", -1, 1, is_list=True),
    Spec("driver.joint_offsets", "float", (),
         "What the driver reports for each joint with the leg straight down, the actuator in "
         "mid-travel and the spring unloaded. Empty for all 0.", "rad or m", -1000, 1000,
         is_list=True),
    Spec("driver.imu_rpy", "float", (0.0, 0.0, 0.0),
         "Roll, pitch and yaw of the IMU on the body, as in a URDF.", "rad", -7, 7, is_list=True),
    Spec("driver.force_rpy", "float", (0.0, 0.0, 0.0),
         "Roll, pitch and yaw of the force sensor on the foot. With none, its z reads the weight "
         "as positive when the leg stands straight.", "rad", -7, 7, is_list=True),
    Spec("driver.delay", "float", 0.0,
         "Delay that the stamps do not show, from a reading to the effort that answers it, "
         "beyond one tick.", "s", 0, 0.2),
    Spec("driver.joint_topic", "str", "joint_states", "Topic of the `JointState`."),
    Spec("driver.imu_topic", "str", "imu_sensor_broadcaster/imu",
         "Topic of the `Imu`, for `sensors.kind: proprioceptive`."),
    Spec("driver.force_topic", "str", "force_torque_sensor_broadcaster/wrench",
         "Topic of the foot's `WrenchStamped`, for `sensors.contact: force`."),
    Spec("driver.contact_topic", "str", "foot_contact",
         "Topic of the foot switch's `Bool`, for `sensors.contact: switch`."),
    Spec("driver.odometry_topic", "str", "body_odometry",
         "Topic of the hip's `Odometry`. `sensors.kind: odometry` needs it; `proprioceptive` "
         "uses it if it is there."),
    Spec("driver.effort_topics", "str", ("effort_controller/commands",),
         "One topic takes both motors' efforts as a `Float64MultiArray`, the hip's first. Two "
         "topics take one `Float64` each.", is_list=True),
    Spec("driver.command", "str", "effort",
         "What the motors' drivers take. `effort` sends an effort alone. `impedance` sends a "
         "position, a velocity, an effort, kp and kd, and the driver closes the PD loop itself.",
         choices=("effort", "impedance")),
    Spec("driver.impedance_topics", "str",
         ("position_controller/commands", "velocity_controller/commands",
          "effort_controller/commands", "kp_controller/commands", "kd_controller/commands"),
         "For `driver.command: impedance`, five `Float64MultiArray` topics: positions, "
         "velocities, efforts, kp and kd. Each has one value a motor, the hip's first.",
         is_list=True),
)
# fmt: on
