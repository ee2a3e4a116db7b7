# For the runner: ten steps of 0.17 by 0.3 m, up and then down.
/**:
  ros__parameters:
    format: 1
    course:
      leg_length: 1.0  # m; any other robot gets the course in proportion
    terrain:
      sight: 8.0  # m
      edges: [
        4.0, 4.3, 4.6, 4.9, 5.2, 5.5, 5.8, 6.1, 6.4, 6.7, 9.7, 10.0, 10.3, 10.6, 10.9, 11.2,
        11.5, 11.8, 12.1, 12.4,
      ]  # m
      heights: [
        0.17, 0.34, 0.51, 0.68, 0.85, 1.02, 1.19, 1.36, 1.53, 1.7, 1.53, 1.36, 1.19, 1.02, 0.85,
        0.68, 0.51, 0.34, 0.17, 0.0,
      ]  # m
    target:
      speed: 3.0  # m/s
      position: 16.0  # m
    start:
      standing: true
