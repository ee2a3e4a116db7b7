"""A free body as its description gives it: joints, motors, legs, feet and a standing pose."""
