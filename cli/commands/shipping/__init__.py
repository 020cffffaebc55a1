"""The commands that `--help` lists under 'Shipping'."""
