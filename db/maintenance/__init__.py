"""Work on the store as a whole: checking it, backing it up, restoring it and moving it."""
