"""The commands that `--help` lists under 'Serial IDs'."""
