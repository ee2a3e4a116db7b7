"""Parameters of the bridge to a robot's drivers."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("driver.joint_names", "str", (),
         "The driver's names for the hip, the actuator and the spring, or for the hip and the "
         "knee; empty for `hip`, `actuator`, `spring` and `knee`. For a free body, the "
         "description's joints in the driver's order; empty for the file's order.", is_list=True),
    Spec("driver.joint_labels", "str", (),
         "For each of a free body's `driver.joint_names`, what the driver's `JointState` calls it. "
         "Empty if it uses those names.", is_list=True),
    Spec("driver.joint_signs", "float", (),
         "For each joint 1, or -1 if the driver counts it the other way. Empty for all 1.",
         "", -1, 1, is_list=True),
    Spec("driver.joint_offsets", "float", (),
         "What the driver reports for each joint with the leg straight down, the actuator in "
         "mid-travel and the spring unloaded, in the driver's own units. Empty for all 0.",
         "rad or m", -1e9, 1e9, is_list=True),
    Spec("driver.joint_scales", "float", (),
         "For each joint, the size of one of the driver's units of position: 0.0174533 for "
         "degrees, 0.001 for millimetres, or one over the gear ratio for an encoder on the motor. "
         "It applies to velocities too, but not to efforts. Empty for all 1.", "rad or m",
         1e-9, 1e4, is_list=True),
    Spec("driver.imu_scale", "float", 1.0,
         "The size of one of the IMU's units: 9.80665 if it reads in g.", "m/s²", -1e6, 1e6),
    Spec("driver.force_scale", "float", 1.0,
         "The size of one of the foot force's units: -1 if it reads the weight as negative, or "
         "9.80665 if it reads in kilograms.", "N", -1e6, 1e6),
    Spec("driver.imu_rpy", "float", (0.0, 0.0, 0.0),
         "Roll, pitch and yaw of the IMU on the body, as in a URDF.", "rad", -7, 7, is_list=True),
    Spec("driver.force_rpy", "float", (0.0, 0.0, 0.0),
         "Roll, pitch and yaw of the force sensor on the foot. With all three zero, its z "
         "must read the weight as positive when the leg stands straight.",
         "rad", -7, 7, is_list=True),
    Spec("driver.delay", "float", 0.0,
         "The time from a reading to the effort that answers it, less one tick, where the stamps "
         "do not show it: the bus, the driver's filters and the network.", "s", 0, 0.2),
    Spec("driver.prove_wiring", "bool", True,
         "Whether a free body tests its motors, joints and IMU at low effort when it is first "
         "armed. Without that a miswired robot is given full effort."),
    Spec("driver.joint_topic", "str", "joint_states", "Topic of the `JointState`."),
    Spec("driver.imu_topic", "str", "imu_sensor_broadcaster/imu",
         "Topic of the `Imu`, for a free body or `sensors.kind: proprioceptive`."),
    Spec("driver.force_topic", "str", "force_torque_sensor_broadcaster/wrench",
         "Topic of the foot's `WrenchStamped`, for `sensors.contact: force`."),
    Spec("driver.contact_topic", "str", "foot_contact",
         "Topic of the foot switch's `Bool`, for `sensors.contact: switch`."),
    Spec("driver.odometry_topic", "str", "body_odometry",
         "Topic of the hip's `Odometry`. `sensors.kind: odometry` needs it; `proprioceptive` "
         "uses it if it is there."),
    Spec("driver.effort_topics", "str", ("effort_controller/commands",),
         "One topic takes all efforts as a `Float64MultiArray`, in the joints' order. Two "
         "topics take one `Float64` each, for a leg on a boom.", is_list=True),
    Spec("driver.command", "str", "effort",
         "What the motors' drivers take. `effort` sends an effort alone. `impedance` sends a "
         "position, a velocity, an effort, kp and kd, and the driver closes the PD loop itself.",
         choices=("effort", "impedance")),
    Spec("driver.impedance_topics", "str",
         ("position_controller/commands", "velocity_controller/commands",
          "effort_controller/commands", "kp_controller/commands", "kd_controller/commands"),
         "For `driver.command: impedance`, five `Float64MultiArray` topics: positions, "
         "velocities, efforts, kp and kd. Each has one value a motor, in the joints' order.",
         is_list=True),
)
# fmt: on
