"""The logs of a quadruped's simulated run."""
