"""Phase detection and state estimation."""
