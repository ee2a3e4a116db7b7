"""Proving a free body's wiring before it is trusted."""
