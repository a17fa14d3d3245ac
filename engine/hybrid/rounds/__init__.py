"""Border rounds: choose the `movable` areas, state their `qubo`, and repeat in `refinement`."""
