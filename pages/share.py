"""The Share page: a report, a picture, data files, a project, and the commands that repeat the run."""

import streamlit as st

from engine.display.figures import with_caveats
from ui.shell import link_to, open_page
from ui.text import markdown
from ui.views.share import for_analysts, for_later, for_programmers, for_readers, previews
from ui.views.tablet import tablet_columns

work = open_page("Share")
run = work.run

if run is None:
    st.info(f"{markdown(work.title)} has no result to share yet. You can save it as a project all the same.")
    link_to("Map", "Go to the map")
    for_later(work)
    st.stop()

st.write(f"**{markdown(work.title)}** · {markdown(with_caveats(run.title, run.solution))}")
if not run.solution.valid:
    st.warning("This result is not valid. The report and the picture say so, and the data files' names do.")
elif work.stale:
    st.info(
        "This result is stale: the settings have changed since. All but the project tell of it as it was "
        "solved."
    )

left, right = tablet_columns([2, 3], "medium")
with left:
    shown = for_readers(work, run)
    for_analysts(work, run)
    for_later(work)
with right:
    previews(work, run, shown)
    with st.expander("To make it again: the command and the Python", icon=":material/code:"):
        for_programmers(work, run)
