"""Every rule for arming, stopping and resetting."""
