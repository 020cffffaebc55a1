"""The site file: a plant's own facts, models, labels, printers and station settings."""
