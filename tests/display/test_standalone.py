"""The engine draws without Streamlit, and loads no drawing library until it draws."""

import subprocess
import sys

from tests.maps import ROOT

SOLVE = """
import sys
from engine.cli import main
main(["solve", "sample_data/mexico.gpkg", "-p", "3", "--columns", "income_1940", "--effort", "quick"])
print(sorted({"streamlit", "folium", "plotly", "matplotlib", "ui", "engine.display"} & set(sys.modules)))
"""


def run(script):
    return subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True, encoding="utf-8")


def test_the_command_solves_without_loading_a_drawing_library():
    printed = run(SOLVE)
    assert "valid" in printed.lower() and printed.endswith("[]\n")
