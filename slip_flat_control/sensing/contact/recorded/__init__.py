"""Touchdowns and takeoffs in a whole recorded force, found off line by `slip-flat detect`."""
