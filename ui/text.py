"""Users' text, made safe for Streamlit."""

import re

WORD_JOINER = "\u2060"
# Streamlit turns these into emoji, links and symbols after it has undone the backslashes.
_REWRITTEN = re.compile(r"(?<=:)(?=[\w+/-]+:|//)|(?<=www)(?=\.)|(?<=@)(?=\w)|(?<=[-<>~])(?=[->=])")


def markdown(text: object) -> str:
    """Text that shows as typed wherever Streamlit reads markdown: labels, captions, alerts and help."""
    one_line = " ".join(str(text).splitlines())
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", _REWRITTEN.sub(WORD_JOINER, one_line))
