"""The How it works page: why flow proves contiguity, a replay of the solve, and what is quantum."""

from ui.shell import open_page, present_run, sections
from ui.views.how_it_works import show_flow_demo, show_replay, show_what_is_quantum

work = open_page("How it works")
sections(
    "how_it_works",
    {
        "Why flow proves contiguity": show_flow_demo,
        "Replay the solve": lambda: show_replay(work, present_run(work)),
        "What is quantum here?": show_what_is_quantum,
    },
)
