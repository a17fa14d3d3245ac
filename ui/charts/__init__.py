"""The charts: their shared look in `base`, and a file for each subject."""

from ui.charts.base import CONFIG, bars, show, styled

__all__ = ["CONFIG", "bars", "show", "styled"]
