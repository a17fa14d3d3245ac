"""The lengths of borders and the shapes of regions: all that problems and scores take from the shapes."""

from engine.borders.measures import BORDERS, Outlines, has_shapes, no_shapes, outlines_of

__all__ = ["BORDERS", "Outlines", "has_shapes", "no_shapes", "outlines_of"]
