"""Scanners and scales. This package reads them, and knows nothing of the store or of the terminal."""
