"""The flow-aware sampler, which moves whole areas of the flow model and lets the flows follow."""
