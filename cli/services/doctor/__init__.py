"""The checks of `doctor`. `station.check_station` runs them all."""
