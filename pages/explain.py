"""The Explain page: what sets each region apart, why this many, and how sure."""

from ui.shell import open_page, present_run, sections, stop_at_site
from ui.views.explain.choose_p import show_choose_p
from ui.views.explain.profiles import show_profiles
from ui.views.explain.stability import show_stability

work = open_page("Explain")
stop_at_site(work)
sections(
    "explain",
    {
        "What sets each region apart?": lambda: show_profiles(work, present_run(work)),
        "How many regions?": lambda: show_choose_p(work),
        "How sure is the map?": lambda: show_stability(work, present_run(work)),
    },
)
