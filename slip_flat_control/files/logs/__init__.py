"""The log of a run: what the formats share, and the run that is read back from one."""
