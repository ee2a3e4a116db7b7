# For dfki_leg: the real course of DFKI's planner, with three boxes and three forbidden stretches.
# Source: https://github.com/dfki-ric-underactuated-lab/mppc (BSD-3-Clause).
/**:
  ros__parameters:
    format: 1
    course:
      leg_length: 0.22  # m; any other robot gets the course in proportion
    terrain:
      sight: 2.0  # m
      edges: [2.2, 2.4, 4.1, 4.3, 4.7, 4.9]  # m
      heights: [0.1, 0.0, 0.2, 0.0, 0.2, 0.0]  # m
      forbidden: [1.8, 2.2, 2.4, 2.8, 4.3, 4.7]  # m
    target:
      speed: 1.5  # m/s
      position: 7.2  # m
    start:
      standing: true
