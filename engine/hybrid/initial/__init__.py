"""Initial partitioning: `seeds` and `growth`, or the user's `warm_start`."""
