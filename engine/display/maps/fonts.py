"""Fonts for a picture's text. matplotlib's own lacks many scripts, and it does not look for others."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

OWN = "DejaVu Sans"


class Fonts(NamedTuple):
    families: list[str]
    """In the order in which matplotlib is to try them."""
    missing: set[str]
    """The characters that no font on this computer has."""


def fonts_for(text: str) -> Fonts:
    """matplotlib's own font, and as many of the computer's as the text needs."""
    families, missing = [OWN], {char for char in text if char.isprintable() and not char.isspace()}
    missing -= _held(FT2Font(font_manager.findfont(OWN)), missing)
    # matplotlib's own list of fonts is kept on disk, and lacks any that were installed since.
    for path in sorted(font_manager.findSystemFonts(), key=_preference) if missing else ():
        with suppress(OSError, RuntimeError):  # A damaged font, or one of bitmaps.
            font = FT2Font(path)
            # A "last resort" font has a box for every character.
            if "lastresort" not in font.family_name.lower().replace(" ", "") and (
                held := _held(font, missing)
            ):
                if all(entry.fname != path for entry in font_manager.fontManager.ttflist):
                    font_manager.fontManager.addfont(path)
                families.append(font_manager.ttfFontProperty(font).name)
                missing -= held
        if not missing:
            break
    return Fonts(families, missing)


def _held(font: FT2Font, characters: set[str]) -> set[str]:
    return {char for char in characters if font.get_char_index(ord(char))}


def _preference(path: str) -> tuple[bool, bool, str]:
    """Upright sans-serif fonts first, to match the rest."""
    name = Path(path).stem.lower()
    return (
        any(style in name for style in ("bold", "italic", "oblique", "light", "thin")),
        "sans" not in name,
        name,
    )
