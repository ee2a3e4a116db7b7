"""From a robot's links and motors to a spring, limits and a target that it can hold."""
