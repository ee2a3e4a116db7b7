"""Which feet are down when, and how fast a robot can go with them."""
