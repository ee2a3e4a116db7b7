# Unitree's Go2, with what its URDF cannot say. The URDF is in example-robot-data.
# Sources: https://github.com/unitreerobotics/unitree_mujoco for the order, the IMU and the joints'
# losses, and https://github.com/unitreerobotics/unitree_rl_lab for the motors' curve.
# A motor list has the abduction, the hip and the knee, whose further gear is 1.92 to 1.
/**:
  ros__parameters:
    format: 1
    robot:
      urdf: package://example-robot-data/robots/go2_description/urdf/go2.urdf
    motors:
      peak_efforts: [20.2, 20.2, 38.7]  # N m while driving; they brake with 16% more
      stall_efforts: [36.7, 36.7, 70.4]  # N m, so that the peak lasts to 45% of the free speed
      free_speeds: [30.0, 30.0, 15.65]  # rad/s
      inertias: [0.01, 0.01, 0.01]  # kg m^2
      frictions: [0.2, 0.2, 0.2]  # N m
      dampings: [0.1, 0.1, 0.1]  # N m s
    driver:
      command: impedance
      imu_position: [-0.02557, 0.0, 0.04232]  # m
      joint_names: [
        FR_hip_joint, FR_thigh_joint, FR_calf_joint, FL_hip_joint, FL_thigh_joint, FL_calf_joint,
        RR_hip_joint, RR_thigh_joint, RR_calf_joint, RL_hip_joint, RL_thigh_joint, RL_calf_joint]
