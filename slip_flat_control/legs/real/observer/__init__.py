"""The state of the whole robot, from its joints and whichever other sensors it has."""
