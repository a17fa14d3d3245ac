"""The charts: their shared look (`base`), and those of `energy`, `profiles` and the `lab`."""

from ui.charts.base import CONFIG, bars, show, styled

__all__ = ["CONFIG", "bars", "show", "styled"]
