"""Experiments on a model's penalty weights: sweeps, a search for low ones, anatomy and comparison."""
