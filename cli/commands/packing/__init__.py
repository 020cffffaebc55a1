"""The commands that `--help` lists under 'Packing'."""
