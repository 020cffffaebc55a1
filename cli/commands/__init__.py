"""One folder for each group in `--help`, and one file for each command.

A command reads its options, calls one service or store operation, and shows the result.
It takes a CommandContext, and returns its exit status.
"""
