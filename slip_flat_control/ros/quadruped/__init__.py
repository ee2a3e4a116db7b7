"""What a quadruped's nodes share, and its graphs."""
