"""The rigid-body hopper on DART."""
