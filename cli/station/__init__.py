"""The two faces of a packing station, line mode and the screen. Both drive one StationRunner, and hold no rule."""
