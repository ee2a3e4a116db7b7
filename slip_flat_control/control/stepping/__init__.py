"""Standing and stepping on any number of legs: what the feet and the trunk should do each tick."""
