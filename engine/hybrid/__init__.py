"""The hybrid pipeline: seeds, growth, border rounds on a sampler, and annealing on the CPU."""
