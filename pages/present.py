"""The Present page: the result alone, filling the window."""

import streamlit as st

from engine.display.presentation import presentation
from ui.shell import link_to, open_page
from ui.text import markdown
from ui.views.present import present

work = open_page("Present")

if work.run is None:
    st.info(f"{markdown(work.title)} has no result to present yet.")
    link_to("Map", "Go to the map")
    st.stop()

present(work.title, presentation(work.run, work.region_runs))
