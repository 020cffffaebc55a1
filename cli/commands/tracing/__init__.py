"""The commands that `--help` lists under 'Tracing'."""
