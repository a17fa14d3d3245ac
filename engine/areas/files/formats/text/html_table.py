"""The columns that ArcGIS and other programs put in a placemark's description, as an HTML table."""

from html.parser import HTMLParser


def table_values(description: str) -> dict[str, str]:
    """Names and values, from rows of two cells, or from one row of headings above one of values."""
    if "<tr" not in description.lower():
        return {}
    parser = _Rows()
    try:
        parser.feed(description)
        parser.close()
    except AssertionError:  # How the parser refuses a malformed declaration.
        return {}
    parser.end_row()
    rows = [[(tag, " ".join("".join(texts).split())) for tag, texts in row] for row in parser.rows]
    headings = [all(tag == "th" for tag, _ in row) for row in rows]
    if headings == [True, False] and len(rows[0]) == len(rows[1]):
        pairs = [(name, value) for (_, name), (_, value) in zip(*rows, strict=True)]
    else:
        pairs = [(row[0][1], row[1][1]) for row in rows if len(row) == 2 and row[1][0] == "td"]
    return {name.removesuffix(":"): "" if value == "<Null>" else value for name, value in pairs if name}


class _Rows(HTMLParser):
    """Collects each row's cells. A table inside a cell ends the outer row."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[tuple[str, list[str]]]] = []
        self._row: list[tuple[str, list[str]]] = []
        self._in_cell = False

    def end_row(self) -> None:
        if self._row:
            self.rows.append(self._row)
        self._row, self._in_cell = [], False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag in ("tr", "table"):
            self.end_row()
        elif tag in ("td", "th"):
            self._row.append((tag, []))
            self._in_cell = True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._in_cell = False

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self._row[-1][1].append(data)
