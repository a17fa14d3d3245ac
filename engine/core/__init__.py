"""What every solver works on.

- `instance`: a problem as arrays, with no geometry and no table. `blocks` is one on merged areas.
- `level`: an instance in the form that compiled code reads, with its region sums, scores and contraction.
- `coarsening`, `contiguity` and `recombination`: the compiled steps that several searches share.
- `numbering`: region numbers that do not depend on the path that a search took.
"""
