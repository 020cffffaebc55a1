"""The commands that `--help` lists under 'Labels'."""
