"""What a proof says of its outcome."""

from engine.exact.scope import MOST_AREAS, MOST_FREE_AREAS

BEST = "Proven best: no valid map with this number of regions has a lower energy."
BEST_WITH_PINS = (
    "Proven best: no valid map with this number of regions, and with these seeds and locked areas, "
    "has a lower energy."
)
IMPOSSIBLE = (
    "Proven impossible: no map with this number of contiguous regions meets the bounds. "
    "This one came nearest in the search. Widen the bounds, or change p."
)
IMPOSSIBLE_WITH_PINS = (
    "Proven impossible: no map with this number of contiguous regions, and with these seeds and locked "
    "areas, meets the bounds. This one came nearest in the search. Widen the bounds, change p, or free some "
    "areas."
)
UNFINISHED = "The proof did not finish, so a better map may exist."
TOO_LARGE = (
    f"No proof was tried, since the map is too large. A proof takes at most {MOST_FREE_AREAS} areas, "
    f"or {MOST_AREAS} if the rest are locked."
)
UNKNOWN_OBJECTIVE = "No proof was tried, since there is none for this objective."
INCONCLUSIVE = (UNFINISHED, TOO_LARGE, UNKNOWN_OBJECTIVE)
