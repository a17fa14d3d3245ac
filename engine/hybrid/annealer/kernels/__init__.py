"""The annealer's compiled loops: `sweeps` of single moves and `exchanges` of two, on one `state`."""
