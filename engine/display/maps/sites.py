"""A site on the map, over a shaded column."""

from dataclasses import replace

import numpy as np

from engine import Areas, Site, SiteSolution
from engine.analysis import column_titles, site_amounts
from engine.bounds import AREA_COUNT, amounts_of
from engine.common import Bools, Floats
from engine.display.colours import EXCLUDED, IN_SITE, INK, LEFT_OUT, NO_REGION, SITE, paler
from engine.display.maps.scene import (
    MOST_BADGES,
    VIOLATIONS,
    Highlight,
    Key,
    Mark,
    Scene,
    Shading,
    add_arrows,
    add_links,
    add_violations,
    point_out,
    shade,
    warn,
)

CLASSES = {"Not in the site": LEFT_OUT, "In the site": IN_SITE, "Excluded": EXCLUDED}
SITE_VIOLATIONS = {
    "border_flow": ("lambda2", "→", "Flow outside the site"),
    "in_pieces": ("lambda2", "", "Cut off from the site"),
    "balance": VIOLATIONS["balance"],
    "stray_seed": ("lambda4", "×", "Root outside the site"),
    "small_piece": (None, "<", "Piece with too few areas"),
    "include": (None, "?", "Included, but not in the site"),
    "exclude": (None, "×", "Excluded, but in the site"),
}


def site_scene(solution: SiteSolution, column: str | None = None, arrows: bool = True) -> Scene:
    """A result as it came, with its own flows and violations. `column` is by default `shaded_column`."""
    site = solution.problem
    values = {name: amounts for _, name, amounts in site_amounts(site) if name != AREA_COUNT}
    column = shaded_column(site) if column is None else column
    scene = marked_scene(
        site.areas, site.included, site.excluded, column, solution.chosen, values.get(column)
    )
    scene.values = {
        **scene.values,
        **dict(zip(column_titles(site.areas, [*values]), values.values(), strict=True)),
    }
    if arrows:
        add_arrows(scene, solution, "the root" if len(solution.seeds) == 1 else "each root")
        roots = [seed for seed in solution.seeds[:MOST_BADGES] if not site.included[seed]]
        scene.marks += [
            Mark(root, "", SITE, "The root of the flow", "seed") for root in roots if scene.arrows
        ]
    add_violations(scene, solution, SITE_VIOLATIONS, "Not a valid site")
    if solution.stopped:
        warn(scene, "Stopped early")
    return scene


def shaded_column(site: Site) -> str:
    """The benefit, or else the cost, or else a target: the first that varies. Empty if none does."""
    columns = sorted(site_amounts(site), key=lambda each: each[0] != "benefit")
    return next((name for _, name, amounts in columns if np.ptp(amounts)), "")


def marked_scene(
    areas: Areas,
    included: Bools,
    excluded: Bools,
    column: str = "",
    chosen: Bools | None = None,
    values: Floats | None = None,
) -> Scene:
    """The included and the excluded areas over a column, or over its `values`; and any site."""
    inside = np.zeros(len(areas), bool) if chosen is None else chosen
    classes = np.where(inside, 1, 2 * excluded)
    names = [*CLASSES] if chosen is not None else ["", "", "Excluded"]
    scene = Scene(areas, classes, [*CLASSES.values()], names)
    if column:
        if values is None:
            values = amounts_of(areas, column)[0] if column == AREA_COUNT else areas.numbers(column)[0]
        # Excluded areas often have a huge cost, which would take up the darkest shades.
        shown = np.where(classes == 2, np.nan, values)
        shade(scene, column, shown)
        scene.values = dict.fromkeys(scene.values, values)
        if not np.isnan(shown[classes != 2]).any():
            scene.legend = [key for key in scene.legend if key.colour != NO_REGION]
        scene.shading = scene.shading and _with_site(scene.shading, inside, classes == 2)
    if inside.any():
        scene.highlights.append(Highlight(np.flatnonzero(inside).tolist(), SITE))
        label = "The site; colours outside it are paler" if column else "The site"
        scene.legend.append(Key(label, SITE if column else IN_SITE, outline=bool(column)))
    scene.legend += [Key("Excluded", EXCLUDED, "■")] * bool((classes == 2).any())
    point_out(scene, np.flatnonzero(included).tolist(), "+", INK, "Included")
    add_links(scene)
    return scene


def _with_site(shading: Shading, inside: Bools, excluded: Bools) -> Shading:
    """The shades stay strong inside the site, so that a thin corridor stands out too."""
    strong = [*shading.colours, NO_REGION]
    classes = shading.classes % len(strong) + len(strong) * (~inside & inside.any())
    colours = [*strong, *map(paler, strong), EXCLUDED]
    return replace(shading, classes=np.where(excluded, len(colours) - 1, classes), colours=colours)
