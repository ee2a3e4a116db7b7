# For the runner: a ramp of 10 degrees up, a level top, and the same ramp down.
/**:
  ros__parameters:
    format: 1
    course:
      leg_length: 1.0  # m; any other robot gets the course in proportion
    terrain:
      sight: 8.0  # m
      edges: [3.0, 9.0, 12.0, 18.0]  # m
      heights: [0.0, 1.058, 1.058, 0.0]  # m
      slopes: [0.17454, 0.0, -0.17454, 0.0]  # rad
    target:
      speed: 2.0  # m/s
      position: 21.0  # m
    start:
      standing: true
