"""The commands that `--help` lists under 'Maintenance'."""
