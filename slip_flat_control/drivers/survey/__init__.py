"""`slip-flat check`: what a robot's drivers send with the motors off, and what to set for it."""
