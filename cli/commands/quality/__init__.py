"""The commands that `--help` lists under 'Quality'."""
