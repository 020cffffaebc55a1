"""The commands that `--help` lists under 'Files'."""
