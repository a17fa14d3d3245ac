"""The Penalty lab: what the weights of a model and of the border rounds do, and which ones are good."""

from ui.shell import open_page
from ui.views.lab.layout import show_lab

show_lab(open_page("Penalty lab"))
