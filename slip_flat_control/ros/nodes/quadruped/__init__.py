"""A quadruped's nodes. The module `controller` is the executable `quadruped_controller`."""
