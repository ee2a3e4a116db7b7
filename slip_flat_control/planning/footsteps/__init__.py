"""Footholds and apexes for several hops ahead, over the ground in sight."""
