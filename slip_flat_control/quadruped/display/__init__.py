"""Pictures of a quadruped: the scene, and the live view in the browser."""
