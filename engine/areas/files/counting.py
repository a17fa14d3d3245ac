"""Count the rows and cells of a text table in its bytes, so that one too large is never parsed."""

import codecs

import numpy as np

from engine.areas.files.encodings import marked_encoding
from engine.areas.files.limits import enforce
from engine.areas.files.sources import File
from engine.areas.wording import quoted

CHUNK = 2**20
TEXT_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".wkt")


class TableCounter:
    """Takes a table's bytes in chunks, and refuses it as soon as it is past a limit."""

    def __init__(self, name: str, row_limit: str = "table_rows") -> None:
        self._subject, self._row_limit = quoted(name), row_limit
        self._decoder: codecs.IncrementalDecoder | None = None
        self._separator: int | None = None
        self._rows = self._separators = 0
        self._is_quoted, self._is_at_line_start = False, True

    def add(self, chunk: bytes) -> None:
        if self._separator is None and (encoding := marked_encoding(chunk)) not in (None, "utf-8-sig"):
            self._decoder = codecs.getincrementaldecoder(str(encoding))("ignore")
        if self._decoder:
            chunk = self._decoder.decode(chunk).encode(errors="ignore")
        signs = np.frombuffer(chunk, np.uint8)
        if b'"' in chunk:
            inside = np.logical_xor.accumulate(signs == ord('"')) ^ self._is_quoted
            signs, self._is_quoted = np.where(inside, 0, signs), bool(inside[-1])
        ends = np.concatenate([[self._is_at_line_start], (signs == ord("\n")) | (signs == ord("\r"))])
        rows, self._is_at_line_start = np.count_nonzero(ends[:-1] > ends[1:]), bool(ends[-1])
        if self._separator is None:
            # Commas come last, since they also turn up inside numbers and shapes.
            usual = (sign for sign in b"\t;|" if 2 * np.count_nonzero(signs == sign) >= rows)
            self._separator = next(usual, ord(","))
        self._rows += int(rows)
        self._separators += int(np.count_nonzero(signs == self._separator))
        # One row is the header.
        enforce(self._row_limit, self._rows - 1, self._subject)
        cells = (self._separators + self._rows) * max(self._rows - 1, 1) // max(self._rows, 1)
        enforce("cells", cells, self._subject)


def enforce_table_size(file: File, row_limit: str = "table_rows") -> None:
    """Refuse a text table with more rows than the field of `LIMITS` named `row_limit`, or too many cells."""
    counter = TableCounter(file.name, row_limit)
    for start in range(0, len(file.data), CHUNK):
        counter.add(file.data[start : start + CHUNK])
