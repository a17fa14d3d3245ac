"""Layouts that change at a tablet's width."""

from pathlib import Path
from typing import Literal

import streamlit as st
from streamlit.delta_generator import DeltaGenerator


def tablet_columns(
    widths: list[int], gap: Literal["medium", "large"], layout: Literal["stacked", "lab"] = "stacked"
) -> list[DeltaGenerator]:
    """Columns that `tablet.css` lays out anew in a narrow window. A page can have one such row."""
    st.html(Path(__file__).with_suffix(".css"))
    return list(st.container(key=layout).columns(widths, gap=gap))
