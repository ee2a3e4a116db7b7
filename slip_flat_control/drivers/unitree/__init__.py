"""The DDS protocol of Unitree's Go2 and G1, as one more transport under the driver layer."""
