"""The neighbour graph: contiguity, gaps, islands, links and GAL files."""
