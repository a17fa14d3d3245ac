"""The unguessable key that a browser holds, in a cookie, to its saved work."""

import json
import re
import secrets
from pathlib import Path
from string import Template
from urllib.parse import urlsplit

import streamlit as st

from ui.scripts import run_script
from ui.session.limits import KEPT_DAYS

COOKIE = "regionflow_key"
LOOPBACK = ("localhost", "127.0.0.1", "::1")
SCRIPT = Template((Path(__file__).parent / "browser_key.js").read_text("utf-8"))


def browser_key() -> str | None:
    """The one that the browser has sent. Without one, None, unless a new one is sure to come back.

    A proxy may strip the cookie. Behind one, a first visit therefore reloads the page, and work is saved only
    once the key has arrived.
    """
    return st.session_state.setdefault("browser_key", _offered() if _sent() or _is_direct() else None)


def hand_over(key: str | None) -> None:
    """On every page, so that the cookie's life starts anew."""
    values = {"name": COOKIE, "seconds": KEPT_DAYS * 86400, "is_saving": json.dumps(key is not None)}
    run_script("browser_key", SCRIPT.substitute(values, key=key or _offered()))


def _offered() -> str:
    return st.session_state.setdefault("offered_key", _sent() or secrets.token_hex(32))


def _sent() -> str | None:
    sent = st.context.cookies.get(COOKIE)
    return sent if isinstance(sent, str) and re.fullmatch("[0-9a-f]{64}", sent) else None


def _is_direct() -> bool:
    """Whether the browser's address is the server's own port on this computer."""
    if not st.context.url:
        return True  # There is no browser.
    address = urlsplit(st.context.url)
    return address.hostname in LOOPBACK and address.port == st.get_option("server.port")
