"""Border rounds: a sampler decides which blocks along the borders change region.

- `band`: which blocks get a bit, and where each would move.
- `qubo`: the change in energy, with contiguity as penalties on two bits each.
- `refinement`: one round, and rounds on one level until they gain nothing.
- `levels`: rounds from coarse to fine, from fresh starts and from perturbed maps.
- `race`: several descents that share each call, on a chip's disjoint cliques.
"""
