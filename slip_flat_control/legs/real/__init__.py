"""A two-link leg as it really is: with heavy links, geared motors, friction and delay.

`leg.py` puts the parts together. The controller still sees a SLIP, whose mass is the robot's
centre of mass and whose state is predicted to the time at which the next command will act.
"""
