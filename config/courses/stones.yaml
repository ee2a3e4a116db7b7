# For the runner: twelve stones of 0.2 m, 0.8 to 2.6 m apart.
/**:
  ros__parameters:
    format: 1
    course:
      leg_length: 1.0  # m; any other robot gets the course in proportion
    terrain:
      sight: 8.0  # m
      forbidden: [
        1.0, 2.73, 2.93, 5.14, 5.34, 7.34, 7.54, 8.54, 8.74, 9.88, 10.08, 12.25, 12.45, 13.06,
        13.26, 15.34, 15.54, 17.58, 17.78, 19.22, 19.42, 20.56, 20.76, 21.87, 22.07, 23.12,
      ]  # m
    target:
      speed: 3.0  # m/s
      position: 26.0  # m
    start:
      standing: true
