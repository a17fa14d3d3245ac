"""The Compare page: any two runs side by side, and all the runs kept so far."""

import streamlit as st

from ui.shell import messages, open_page, present_run
from ui.views.compare import show_alone, show_comparison, show_runs
from ui.views.compare_sides import open_offers, pick_sides, resolve, show_offers

work = open_page("Compare")
study = open_offers(work, work.run or present_run(work))
first, second = pick_sides(work, study)
show_offers(work, study, (first, second))
with st.container(), messages():
    left = resolve(work, study, first, second)
    if second is None or second == first:
        show_alone(work, left)
    else:
        show_comparison(left, resolve(work, study, second, first))
show_runs(work)
