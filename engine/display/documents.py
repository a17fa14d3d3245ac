"""The report and the picture as `save` writes them."""

from collections.abc import Sequence

from engine import SiteSolution
from engine.analysis import columns_to_total
from engine.display.presentation import presentation
from engine.project import AnySolution, Run


def document_bytes(solution: AnySolution, fmt: str, names: Sequence[str] | None) -> tuple[bytes, list[str]]:
    """The file, for "html" or "png", and its notices. Each format loads only its own slow libraries."""
    run, files = (
        Run(solution, "", tuple(map(str, () if names is None else names))),
        solution.problem.areas.files,
    )
    title, shown = files[0].name if files else "Map", presentation(run)
    if fmt == "html":
        from engine.display.report import report_html

        totalled = () if isinstance(solution, SiteSolution) else columns_to_total(solution.problem)
        return report_html(title, run, totalled, shown).encode(errors="replace"), []
    from engine.display.maps.picture import picture

    return picture(title, shown)
