from dataclasses import replace

import numpy as np

from engine import Solution


def test_only_a_shapefile_gets_the_remark_on_its_headers(app):
    app.go("pages/share.py")
    assert "income_1940" not in app.said("caption")
    assert "income_1940" in app.set("button_group", "Format", "zip").said("caption")


def test_an_invalid_result_with_no_bounds_is_not_told_to_widen_them(app):
    solution = app.work.run.solution
    scattered = Solution.from_labels(solution.problem, solution.settings, np.arange(32) % 4)
    app.work.keep(replace(scattered, origin="given"))
    warning = app.run().said("warning")
    assert "Press Solve" in warning and "bounds" not in warning
