"""The Compare page: any two runs side by side, and all the runs kept so far."""

import streamlit as st

from ui.shell import messages, open_page, present_run
from ui.views.compare import show_alone, show_change, show_details, show_runs
from ui.views.compare_sides import open_offers, pick_sides, resolve, show_offers, show_plan_hint

work = open_page("Compare")
if work.shows_site:
    st.info("The present result is a site, and only regions are set side by side. The table has every run.")
    show_runs(work)
    st.stop()
study = open_offers(work, work.run or present_run(work))
first, second = pick_sides(work, study)
shown = None
with st.container(key="compared", gap="xsmall"), messages():
    left = resolve(work, study, first, second)
    if second is None or second == first:
        show_alone(work, left)
    else:
        right = resolve(work, study, second, first)
        shown = left, right, show_change(work, left, right)
show_offers(work, study, (first, second))
show_plan_hint()
if shown is not None:
    show_details(*shown)
show_runs(work)
