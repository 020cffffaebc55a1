"""The screen and the line mode of a packing station. Both drive a StationRunner, and hold no packing rule."""
