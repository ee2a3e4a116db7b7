"""The CSV log, with one row a control tick."""
