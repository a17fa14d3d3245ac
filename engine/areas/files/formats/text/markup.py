"""What the XML formats share."""

import re
from contextlib import suppress

from engine.areas.files.encodings import decode, named_encoding
from engine.areas.files.sources import File
from engine.areas.wording import quoted
from engine.common.notice import Notice
from engine.errors import InputError


def xml_text(file: File, encoding: str | None) -> tuple[str, list[Notice]]:
    """The text without its declaration. Entities are refused: they can name files, or grow without end."""
    if not encoding and (declared := re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", file.data)):
        with suppress(InputError):
            encoding = named_encoding(declared[1].decode())
            encoding = None if encoding.startswith("utf") else encoding
    text, notices = decode(file.data, file.name, encoding)
    if "<!ENTITY" in text:
        raise InputError(
            f"{quoted(file.name)} defines XML entities, which a map never needs. Export it again."
        )
    return re.sub(r"\A\s*<\?xml\s[^>]*>", "", text), notices
