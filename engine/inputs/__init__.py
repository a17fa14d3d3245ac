"""What a `Problem` reads besides the map: its columns and area weights, centres, and a dissimilarity."""

from engine.inputs.centres import Centres, read_centres, with_shares
from engine.inputs.columns import category_columns, is_text_column
from engine.inputs.dissimilarity import Dissimilarity, read_dissimilarity

__all__ = [
    "Centres",
    "Dissimilarity",
    "category_columns",
    "is_text_column",
    "read_centres",
    "read_dissimilarity",
    "with_shares",
]
