"""D-Wave's QPUs and Leap's hybrid solvers. Nothing here ever falls back to a local sampler."""
