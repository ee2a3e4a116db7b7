"""A free body's control: the spatial template's plans as commands for any tree of joints."""
