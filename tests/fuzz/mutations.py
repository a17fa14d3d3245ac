"""Ways to garble an input. Each takes the bytes and a seeded `random.Random`."""

import io
import json
import re
import zipfile

ODD_VALUES = [
    None, True, "", " ", "x", "é\0", "\ud800", "1,234", 0, -1, 1, 0.5, 7, 2**31, 2**63, 10**400,
    1e308, -1e308, 5e-324, float("nan"), float("inf"),
    [], {}, [[]], [None], [[[]]], [1], [[1, 2]], {"type": "Polygon"},
]  # fmt: skip
ODD_WORDS = [
    *"0 -1 1e999 1e308 nan inf null EMPTY ² ٣ \ufeff".encode().split(), b"",
    *(bytes([byte]) for byte in b"\0\r\n\t \"',;|()[]{}<>&\\*#.-\x1a\x80\xff"),
    b"9" * 20, b"9" * 5000, b"[" * 2000, b"(" * 2000, b"<a>" * 2000,
    b"\xff\xff\xff\x7f", b"\xff\xfe", bytes(4),
]  # fmt: skip

MOST_ADDED_BYTES = 2**22
_TOKEN = re.compile(rb"[\w.+-]+|<[^<>]*>|.", re.DOTALL)


def change_bytes(data, rng):
    start = rng.randrange(len(data) + 1)
    end = start + rng.choice([0, 1, 1, 2, 4, 16, len(data)])
    word = rng.choice(ODD_WORDS)
    new = rng.choice(
        [b"", rng.randbytes(min(end - start, 16)), word, word[: end - start], data[start:end] * 2]
    )
    return data[:start] + new + data[end:]


def change_a_byte(data, rng):
    """In place, so that the offsets of a binary file still hold. Headers come first, and get the most."""
    at = int(rng.random() ** 2 * len(data))
    return data[:at] + bytes([rng.choice([0, 1, 32, 127, 255, rng.randrange(256)])]) + data[at + 1 :]


def change_a_token(data, rng):
    tokens = _TOKEN.findall(data) or [b""]
    at = rng.randrange(len(tokens))
    new = rng.choice(rng.choice([tokens, ODD_WORDS]))
    # Without a limit, a few such changes in a row would fill the memory before any reader ran.
    if rng.random() < 0.2 and len(new) * tokens.count(tokens[at]) <= MOST_ADDED_BYTES:
        return b"".join(new if token == tokens[at] else token for token in tokens)
    return b"".join([*tokens[:at], new, *tokens[at + 1 :]])


def change_a_line(data, rng):
    lines = data.splitlines(keepends=True) or [b""]
    at = rng.randrange(len(lines))
    lines[at : at + rng.randrange(2)] = rng.choices(lines, k=rng.randrange(3))
    return b"".join(lines)


def change_a_json_value(data, rng):
    try:
        document = json.loads(data)
        places = list(_places(document, 0))
        # By depth first, or nearly every change would fall on a coordinate.
        depth = rng.choice(sorted({depth for depth, _, _ in places}))
    except (ValueError, RecursionError, IndexError):
        return change_a_token(data, rng)
    _, holder, key = rng.choice([place for place in places if place[0] == depth])
    _, other, other_key = rng.choice(places)
    if rng.random() < 0.2:
        del holder[key]
    else:
        holder[key] = json.loads(json.dumps(rng.choice([*ODD_VALUES, *[other[other_key]] * 8])))
    return json.dumps(document).encode()


def change_a_member(data, rng):
    """Inside a zip, so that its checksums still hold."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([*members, *[name for name in members if name.endswith(".json")] * len(members)])
    except Exception:  # An earlier change has broken the zip.
        return data
    change = change_a_json_value if name.endswith(".json") else rng.choice([*BINARY, change_a_token])
    members[name] = change(members[name], rng)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()


def _places(value, depth):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield depth, value, key
        yield from _places(value[key], depth + 1)


BINARY = (change_a_byte, change_a_byte, change_bytes)
TEXT = (change_a_token, change_a_token, change_a_line, change_bytes)
JSON = (*[change_a_json_value] * 4, change_a_token, change_bytes)
MEMBERS = (change_a_member,)
