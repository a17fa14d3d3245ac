"""Turn bytes into text, whatever the encoding."""

import codecs
import re
from collections.abc import Sequence
from itertools import islice

from engine.areas.files.code_pages import SAMPLE_WORDS, guess_encoding
from engine.areas.wording import quoted
from engine.common.notice import Notice
from engine.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x30-\x39\x40-\xff]*")


def named_encoding(name: str) -> str:
    """Python's name for an encoding, also as a .cpg file writes it: "1252", "ANSI 1252", "88591"."""
    plain = re.sub(r"^(ansi|oem)\s*", "", name.strip().lower())
    plain = re.sub(r"^(?:iso\W?)?8859\W?(\d+)$", r"iso8859-\1", plain)
    for spelling in (plain, "cp" + plain.removeprefix("windows-")):
        try:
            b"test".decode(spelling, "ignore")
        except (LookupError, ValueError):
            continue
        return codecs.lookup(spelling).name
    raise InputError(f"Unknown encoding {quoted(name)}. Give one such as utf-8, cp1252, shift_jis or gbk.")


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives away, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:200:2], data[1:200:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * others.count(0) < len(others):
            return encoding
    return None


def decode(data: bytes, name: str, given: str | None = None) -> tuple[str, list[Notice]]:
    """A text file's content. A mark wins, then UTF-8 if the bytes are that, then `given`, then a guess."""
    marked = marked_encoding(data)
    try:
        return data.decode(marked or "utf-8").lstrip("\ufeff"), []
    except UnicodeError:
        if marked:
            raise InputError(f"{quoted(name)} is damaged or cut short. Save or download it again.") from None
    words = [match[0] for match in islice(_FOREIGN_WORD.finditer(data), SAMPLE_WORDS)]
    if not given and is_mostly_utf8(words):
        # A line pasted in from elsewhere must not garble all the others.
        text = data.decode("utf-8", "surrogateescape")
        text = re.sub(
            "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text
        )
        return text, [
            Notice("read as", f"{quoted(name)} is UTF-8, but for a few bytes that were read as cp1252.")
        ]
    if given:
        try:
            return data.decode(named_encoding(given)), []
        except UnicodeError:
            raise wrong_encoding(name, given) from None
    encoding = guess_encoding(words)
    return data.decode(encoding, "replace"), [guess_notice(name, encoding, words[0])]


def is_mostly_utf8(words: Sequence[bytes]) -> bool:
    text = b" ".join(words).decode("utf-8", "replace")
    strays = text.count("\ufffd")
    return sum(not character.isascii() for character in text) - strays >= 2 * strays


def wrong_encoding(name: str, encoding: str) -> InputError:
    return InputError(
        f"The text in {quoted(name)} is not {encoding}. Name another encoding, or none to have it guessed."
    )


def guess_notice(name: str, encoding: str, example: bytes) -> Notice:
    return Notice(
        "read as",
        f"The text in {quoted(name)} was read as {encoding}, as in "
        f"{quoted(example.decode(encoding, 'ignore'))}. If that looks wrong, name the encoding.",
        option="encoding",
    )
