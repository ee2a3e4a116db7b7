"""The constrained QP, piece by piece: its costs, its constraints, and their assembly."""
