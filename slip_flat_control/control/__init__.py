"""Plan tracking, swing and safety."""
