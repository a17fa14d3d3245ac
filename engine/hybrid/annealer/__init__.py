"""The annealer: a memetic multilevel partitioner, with simulated annealing as its refinement.

From the outside in:

- `partitioner`: what the pipeline calls. It converts between areas and the nodes of the finest level.
- `memetic`: the search, which evolves a `population` and refines `groups` of regions.
- `operators`: restarts, mutations and crossovers, with `corridors` and `repair`. Each makes one new map.
- `v_cycle`: coarsening, then annealing on each level from coarse to fine.
- `cooling`: annealing on one level, by the compiled `kernels`.
- `executor`: runs the operators on threads, within a budget.
"""
