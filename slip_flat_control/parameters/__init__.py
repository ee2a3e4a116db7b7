"""The parameter schema, checked values and parameter files."""
