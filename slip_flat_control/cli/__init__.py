"""The `slip-flat` command."""
