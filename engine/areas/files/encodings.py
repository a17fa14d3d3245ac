"""Turn bytes into text, whatever the encoding."""

import codecs
import re
from collections.abc import Sequence
from itertools import islice, pairwise

import charset_normalizer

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

# Statistical detectors need sentences, and a map has a few names. So each candidate is scored by how many
# of the characters it yields are everyday ones in a language that uses it. Ties go to the earlier.
_WESTERN = ("áéíóúñü", "àâçéèêëîïôùûœ", "äöüßé", "áàâãçéêíóôõú", "åäöæøé", "àèéìíòóùúçï", "áðéíóúýþæö")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áäčďéěíĺľňóôřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıİöşüâ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "iso8859-2": ("ąćęłńóśźż", "áäčďéěíĺľňóôřšťúůýž"),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
_SCRIPTS = {"cp1251": "[а-яёіїєґјљњћђ]", "cp1253": "[ά-ώ]"}
_PUNCTUATION = "\xa0€£°²–—‘’“”«»"
# The two-byte codes of each standard's everyday characters.
_EAST_ASIAN = {
    "cp949": ((0xB0A1, 0xC8FE),),
    "gb18030": ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7FE)),
    "cp932": ((0x8140, 0x8396), (0x889F, 0x9872)),
    "cp950": ((0xA140, 0xC67E),),
    "euc_jp": ((0xA1A1, 0xA5FE), (0xB0A1, 0xCFFE)),
}
_PLACE_WORDS = "市区區県縣县省州町村郡都府镇鎮乡鄉里北南東东西中山川시군구동도읍면"
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x30-\x39\x40-\xff]*")
_SAMPLE_WORDS = 2000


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
    words = [match[0] for match in islice(_FOREIGN_WORD.finditer(data), _SAMPLE_WORDS)]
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


def fits(words: Sequence[bytes], encoding: str) -> bool:
    """Whether all decode. A fixed-width field may end in half a character."""
    try:
        decoded = [codecs.getincrementaldecoder(encoding)().decode(word) for word in words]
    except UnicodeError:
        return False
    return not words or not all(text.isascii() for text in decoded)


def guess_encoding(words: Sequence[bytes]) -> str:
    """The likeliest encoding of words that are neither ASCII nor UTF-8."""
    words = list(dict.fromkeys(words))[:_SAMPLE_WORDS]
    scores = {}
    for encoding in (*_ALPHABETS, *_SCRIPTS, *_EAST_ASIAN):
        if fits(words, encoding):
            text = " ".join(word.decode(encoding, "ignore") for word in words)
            scores[encoding] = _score(text, encoding)
    # Western text is by far the commonest, and its tables often mix languages.
    scores["cp1252"] = scores.get("cp1252", 0) + 0.02
    best = max(scores, key=lambda encoding: scores[encoding])
    if scores[best] > 0.6:
        return best
    detected = charset_normalizer.from_bytes(b" ".join(words)).best()
    return detected.encoding if detected and not detected.encoding.startswith("utf") else best


def _score(text: str, encoding: str) -> float:
    foreign = [character for character in text if not character.isascii()]
    if encoding in _EAST_ASIAN:
        codes = [int.from_bytes(character.encode(encoding, "ignore")) for character in foreign]
        good = sum(any(low <= code <= high for low, high in _EAST_ASIAN[encoding]) for code in codes)
        bonus = 0.3 * sum(character in _PLACE_WORDS for character in foreign)
        return (good + bonus - _glued_to_latin(text)) / len(foreign)
    # No language writes a capital straight after a small letter.
    odd_case = sum(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(text))
    if encoding in _SCRIPTS:
        good = len(re.findall(_SCRIPTS[encoding], text.lower()))
        return (good - odd_case - _glued_to_latin(text)) / len(foreign)
    # A Latin alphabet's accents are scattered among plain letters.
    crowded = sum(map(len, re.findall(r"[^\x00-\x7f]{4,}", text)))
    alphabets = [letters + letters.upper() + _PUNCTUATION for letters in _ALPHABETS[encoding]]
    if encoding == "cp1254" and re.search("[ğışİŞ]", text) and set(foreign) <= set(alphabets[0]):
        # These are Icelandic letters in cp1252, but Icelandic would bring accents that Turkish lacks.
        return 1.03 - (odd_case + crowded) / len(foreign)
    in_one = max(sum(character in alphabet for character in foreign) for alphabet in alphabets)
    in_any = sum(character in "".join(alphabets) for character in foreign)
    inner_signs = len(re.findall(r"[€£°²‘“«][a-z]|[a-z][–—”»][a-z]", text))
    return (0.3 * in_one + 0.7 * in_any - odd_case - crowded - inner_signs) / len(foreign)


def _glued_to_latin(text: str) -> int:
    return len(re.findall(r"[A-Za-z][^\x00-\x7f]|[^\x00-\x7f][a-z]", text))
