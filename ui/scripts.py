"""Small scripts that the browser runs for a page."""

import time

import streamlit as st


def run_script(name: str, script: str) -> None:
    """It runs when it first appears and whenever its text changes. It takes no room."""
    with st.container(key=f"script_{name}"):
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def scroll_to(key: str) -> None:
    """Bring the container with this key into the window, for a message that the user must see."""
    scroll = f'document.querySelector(".st-key-{key}")?.scrollIntoView({{block: "nearest"}})'
    # With the time in it, the same message is scrolled to again.
    run_script(key, f"setTimeout(() => {scroll}, 100); // {time.monotonic()}")
