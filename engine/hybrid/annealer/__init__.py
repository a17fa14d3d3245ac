"""The annealer: a memetic multilevel partitioner, with simulated annealing as its refinement.

From the outside in:

- `partitioner`: what the pipeline calls. It converts between areas and the nodes of the finest level.
- `memetic`: the search, which evolves a `population` and refines `groups` of regions.
- `variation` chooses among the `operators`: restarts, mutations and crossovers. Each makes one new map.
- `v_cycle`: coarsening, then annealing on each level from coarse to fine.
- `cooling`: annealing on one level, by the compiled `kernels`, with `rings` to test contiguity.
- `executor` and `clock`: run the operators on threads, within a budget.
"""
