# For the runner: four hurdles of 0.45 m.
/**:
  ros__parameters:
    format: 1
    course:
      leg_length: 1.0  # m; any other robot gets the course in proportion
    terrain:
      sight: 8.0  # m
      edges: [4.09, 4.19, 7.27, 7.37, 9.87, 9.97, 12.41, 12.51]  # m
      heights: [0.45, 0.0, 0.45, 0.0, 0.45, 0.0, 0.45, 0.0]  # m
    target:
      speed: 3.0  # m/s
      position: 16.0  # m
    start:
      standing: true
