# Unitree's G1 with 29 joints, with what its URDF cannot say. The URDF is in example-robot-data.
# Source: https://github.com/unitreerobotics/unitree_mujoco. It gives no curve for the motors, so
# theirs is the default one, from the URDF's limits.
/**:
  ros__parameters:
    format: 1
    robot:
      urdf: package://example-robot-data/robots/g1_description/urdf/g1_29dof_rev_1_0.urdf
    motors:
      # kg m^2
      inertias: [
        0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01,
        0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01]
      # N m
      frictions: [
        0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2,
        0.2, 0.2, 0.1, 0.1, 0.2, 0.2, 0.2, 0.2, 0.2, 0.1, 0.1]
      # N m s
      dampings: [
        0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05,
        0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05]
    driver:
      command: impedance
      imu_position: [0.04525, 0.0, -0.08339]  # m: the IMU in the pelvis, as the URDF places it
      joint_names: [
        left_hip_pitch_joint, left_hip_roll_joint, left_hip_yaw_joint, left_knee_joint,
        left_ankle_pitch_joint, left_ankle_roll_joint, right_hip_pitch_joint, right_hip_roll_joint,
        right_hip_yaw_joint, right_knee_joint, right_ankle_pitch_joint, right_ankle_roll_joint,
        waist_yaw_joint, waist_roll_joint, waist_pitch_joint, left_shoulder_pitch_joint,
        left_shoulder_roll_joint, left_shoulder_yaw_joint, left_elbow_joint, left_wrist_roll_joint,
        left_wrist_pitch_joint, left_wrist_yaw_joint, right_shoulder_pitch_joint,
        right_shoulder_roll_joint, right_shoulder_yaw_joint, right_elbow_joint,
        right_wrist_roll_joint, right_wrist_pitch_joint, right_wrist_yaw_joint]
