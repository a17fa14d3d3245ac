"""Guess the code page of text that is not Unicode."""

import codecs
import re
from collections.abc import Sequence
from itertools import pairwise

import charset_normalizer

SAMPLE_WORDS = 2000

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
# Other scripts fill the same bytes with letters, so only their frequencies tell them apart. Each has its
# letters, its commonest ones, and what its spelling rules out.
_CYRILLIC = ("[а-яёіїєґўјљњћђџ]", "аоеиінрсктвл", r"\b[ъьы]|[бвгджзклмнпрстфхцчшщ]й|[аеиоуы][ьы]")
_SCRIPTS = {
    "cp1251": _CYRILLIC,
    "cp1253": ("[ά-ώΐ]", "αάοιίετνσςρκλη", r"ς\w"),
    "cp1256": ("[ء-ْپچژگکی،]", "اليیمونرةبدس", r"ة\w|\b[ةىؤئً-ْ]"),
    "cp1255": ("[א-ת׳״]", "יוהלארתבמנשן", r"[ךםןףץ]\w|\w[כמנצ]\b"),
    "cp874": ("[ก-ฺเ-์]", "านรองกมเัีบุ่ดลสห", r"(?<![ก-์])[ะ-ฺ็-์]|[เ-ไ](?![ก-ฮ])|[ะ-ฺ][ัิ-ฺ]"),
    "cp866": _CYRILLIC,
    "koi8-r": _CYRILLIC,
}
_HUNGARIAN = "áéíóöőúüű"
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


def fits(words: Sequence[bytes], encoding: str) -> bool:
    """Whether all decode. A fixed-width field may end in half a character."""
    try:
        decoded = [codecs.getincrementaldecoder(encoding)().decode(word) for word in words]
    except UnicodeError:
        return False
    return not words or not all(text.isascii() for text in decoded)


def guess_encoding(words: Sequence[bytes]) -> str:
    """The likeliest encoding of words that are neither ASCII nor UTF-8."""
    words = list(dict.fromkeys(words))[:SAMPLE_WORDS]
    scores = {}
    for encoding in (*_ALPHABETS, *_SCRIPTS, *_EAST_ASIAN):
        if fits(words, encoding):
            scores[encoding] = _score(_read(words, encoding), encoding)
    # Letter frequencies choose among the scripts only, since the other scores know nothing of them.
    scripts = [encoding for encoding in _SCRIPTS if encoding in scores]
    scripts.sort(key=lambda encoding: _rarity(_read(words, encoding), encoding) - scores[encoding])
    scores = {encoding: score for encoding, score in scores.items() if encoding not in scripts[1:]}
    if scripts and scripts[0] not in ("cp1251", "cp1253", "cp1256"):
        # The rarer ones lose a tie.
        scores[scripts[0]] -= 0.01
    # Western text is by far the commonest, and its tables often mix languages.
    scores["cp1252"] = scores.get("cp1252", 0) + 0.02
    best = max(scores, key=lambda encoding: scores[encoding])
    if scores[best] > 0.6:
        return best
    detected = charset_normalizer.from_bytes(b" ".join(words)).best()
    return detected.encoding if detected and not detected.encoding.startswith("utf") else best


def is_plausible(words: Sequence[bytes], encoding: str) -> bool:
    """Whether a Western DOS code page reads the words about as well as the best guess does."""
    words = list(dict.fromkeys(words))[:SAMPLE_WORDS]
    best = guess_encoding(words)
    own = _score(_read(words, encoding), "cp850") if fits(words, encoding) else 0
    if best not in (*_ALPHABETS, *_SCRIPTS, *_EAST_ASIAN) or not fits(words, best):
        return fits(words, encoding)
    return own >= _score(_read(words, best), best) - 0.2


def _read(words: Sequence[bytes], encoding: str) -> str:
    return " ".join(word.decode(encoding, "ignore") for word in words)


def _score(text: str, encoding: str) -> float:
    foreign = [character for character in text if not character.isascii()]
    if not foreign:
        return 0
    if encoding in _EAST_ASIAN:
        codes = [int.from_bytes(character.encode(encoding, "ignore")) for character in foreign]
        good = sum(any(low <= code <= high for low, high in _EAST_ASIAN[encoding]) for code in codes)
        bonus = 0.3 * sum(character in _PLACE_WORDS for character in foreign)
        if encoding == "cp949" and good == len(foreign) and len(set(foreign)) > 12:
            # Chinese would not stay within Hangul's narrower range for so long.
            bonus += 0.2 * good
        return (good + bonus - _glued_to_latin(text)) / len(foreign)
    # No language writes a capital straight after a small letter.
    odd_case = sum(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(text))
    if encoding in _SCRIPTS:
        letters, _, ruled_out = _SCRIPTS[encoding]
        good = len(re.findall(letters, text.lower())) - 2 * len(re.findall(ruled_out, text.lower()))
        return (good - odd_case - _glued_to_latin(text)) / len(foreign)
    # A Latin alphabet's accents are scattered among plain letters.
    crowded = sum(map(len, re.findall(r"[^\x00-\x7f]{4,}", text)))
    alphabets = [letters + letters.upper() + _PUNCTUATION for letters in _ALPHABETS[encoding]]
    if encoding == "cp1254" and re.search("[ğışİŞ]", text) and set(foreign) <= set(alphabets[0]):
        # These are Icelandic letters in cp1252, but Icelandic would bring accents that Turkish lacks.
        return 1.03 - (odd_case + crowded) / len(foreign)
    if encoding == "cp1250" and _is_hungarian(text):
        return 1.03 - (odd_case + crowded) / len(foreign)
    in_one = max(sum(character in alphabet for character in foreign) for alphabet in alphabets)
    in_any = sum(character in "".join(alphabets) for character in foreign)
    inner_signs = len(re.findall(r"[€£°²‘“«][a-z]|[a-z][–—”»][a-z]", text))
    # A table that mixes languages is likelier to be Western.
    mixed = 0.05 * (encoding in ("cp1250", "iso8859-2") and in_one < 0.95 * len(foreign))
    return (0.3 * in_one + 0.7 * in_any - odd_case - crowded - inner_signs) / len(foreign) - mixed


def _rarity(text: str, encoding: str) -> float:
    """How far the text falls short of a script's usual share of common letters."""
    small = text.lower()
    foreign = [character for character in small if not character.isascii()]
    common = sum(character in _SCRIPTS[encoding][1] for character in foreign) / max(len(foreign), 1)
    # Names have capitals, so small letters throughout are likelier to be a script without case.
    return 0.5 * max(0.7 - common, 0) + 0.05 * (small == text != text.upper())


def _is_hungarian(text: str) -> bool:
    """In cp1252, ő and ű are the õ of Portuguese and Estonian and the û of French."""
    small = text.lower()
    foreign = {character for character in small if not character.isascii()}
    if not foreign <= set(_HUNGARIAN + _PUNCTUATION):
        return False
    has_own_sign = re.search("[áíóú]|sz|cs|zs|gy|ny|ő\\b|ű\\b", small)
    return bool(re.search("ő(?!es)|ű", small) and (has_own_sign or {"é", "ő"} <= foreign))


def _glued_to_latin(text: str) -> int:
    return len(re.findall(r"[A-Za-z][^\x00-\x7f]|[^\x00-\x7f][a-z]", text))
