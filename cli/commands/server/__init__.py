"""The commands that `--help` lists under 'Browser and API'."""
