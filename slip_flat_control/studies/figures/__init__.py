"""The figures of the studies, drawn from their stored documents. Needs the `plot` extra."""
