"""The terminal: options, help, output, and scans from standard input."""
