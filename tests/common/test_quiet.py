import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from engine import read_areas
from engine.common import quiet
from tests.areas.towns import saved, shapefile, towns, zipped

ROOT = Path(__file__).parents[2]


@pytest.mark.filterwarnings("error")
def test_only_the_own_thread_is_quiet_and_overlapping_threads_leave_nothing_behind():
    before, entered, left = list(warnings.filters), threading.Event(), threading.Event()

    def other():
        with quiet() as hidden:
            entered.set()
            left.wait()
            warnings.warn("later", stacklevel=1)
        return hidden

    with ThreadPoolExecutor(1) as pool:
        with quiet("mine") as hidden:
            theirs = pool.submit(other)
            entered.wait()
            warnings.warn("mine", stacklevel=1)
        try:
            with pytest.raises(UserWarning):
                warnings.warn("heard", stacklevel=1)
        finally:
            left.set()
    assert (hidden, theirs.result(), warnings.filters) == (["mine"], ["later"], before)


def test_reading_never_hides_a_whole_kind_of_warning_from_other_threads(monkeypatch):
    sources = [zipped(shapefile()), *(saved(towns(), f"a.{kind}") for kind in ("gpkg", "parquet", "geojson"))]
    actions = []
    monkeypatch.setattr(warnings, "simplefilter", lambda action, *_, **__: actions.append(action))
    for source in sources:
        assert len(read_areas(source)) == 6
    assert "ignore" not in actions


def test_no_source_file_swaps_the_filters_or_calls_a_shapely_function_that_does():
    files = [path for folder in ("engine", "ui", "pages") for path in (ROOT / folder).rglob("*.py")]
    unsafe = re.compile(r"catch_warnings\(|shapely\.(is_valid|total_bounds)\b")
    assert [path.name for path in files if unsafe.search(path.read_text(encoding="utf-8"))] == []
