"""The unguessable key that a browser holds, in a cookie, to its saved work."""

import re
import secrets
from pathlib import Path
from string import Template

import streamlit as st

from ui.session.limits import KEPT_DAYS

COOKIE = "regionflow_key"
SCRIPT = Template((Path(__file__).parent / "browser_key.js").read_text("utf-8"))


def browser_key() -> str:
    """The one that the browser has sent, or else a new one."""
    if "browser_key" not in st.session_state:
        sent = st.context.cookies.get(COOKIE)
        is_ours = isinstance(sent, str) and re.fullmatch("[0-9a-f]{64}", sent)
        st.session_state["browser_key"] = sent if is_ours else secrets.token_hex(32)
    return st.session_state["browser_key"]


def hand_over(key: str) -> None:
    """On every page, so that the cookie's life starts anew."""
    script = SCRIPT.substitute(name=COOKIE, key=key, seconds=KEPT_DAYS * 86400)
    with st.container(key="browser_key_script"):
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
