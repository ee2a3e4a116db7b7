"""Stance QPs and the choice of the touchdown angle."""
