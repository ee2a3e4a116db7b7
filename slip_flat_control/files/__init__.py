"""Users' files: text tables, force recordings and logs, each reader beside its writer."""
