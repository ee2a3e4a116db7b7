"""Describing, checking, starting and ending a graph of nodes."""
