"""The SLIP as the template of a four-legged robot. It needs the `quadruped` extra."""
