"""The hopper with links and motors, on whichever physics engine moves it."""
