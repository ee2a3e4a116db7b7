"""The nodes, one to a file. Each file is an executable of the same name."""
