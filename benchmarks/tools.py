"""The other tools, at their default settings. Each gets the same z-scores and neighbours as regionflow."""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from benchmarks.cases import Instance


class Peer(NamedTuple):
    name: str
    objective: str
    """The one that it minimises."""


PEERS = (
    Peer("geoda-azp-sa", "variance"),
    Peer("geoda-azp-tabu", "variance"),
    Peer("geoda-redcap", "variance"),
    Peer("geoda-redcap+azp-sa", "variance"),
    Peer("geoda-schc", "variance"),
    Peer("geoda-skater", "variance"),
    Peer("spopt-azp", "pairwise"),
    Peer("spopt-ward", "variance"),
)
TABU_LENGTH = 10
"""GeoDa's own default, which pygeoda asks to be told."""


def prepare_peer(name: str, instance: Instance) -> Callable[[], Any]:
    """Import the tool and build its weights. The call that is returned solves, and gives labels."""
    warnings.simplefilter("ignore")
    family, method = name.split("-", 1)
    return _geoda(method, instance) if family == "geoda" else _spopt(method, instance)


def _neighbours(instance: Instance) -> dict[int, list[int]]:
    neighbours: dict[int, list[int]] = {area: [] for area in range(len(instance.values))}
    for first, second in instance.pairs.tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    return neighbours


def _geoda(method: str, instance: Instance) -> Callable[[], Any]:
    import pygeoda

    neighbours = _neighbours(instance)
    lines = [f"0 {len(neighbours)} map id"]
    for area, others in neighbours.items():
        lines += [f"{area + 1} {len(others)}", " ".join(str(other + 1) for other in others)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.gal")
        path.write_text("\n".join(lines) + "\n")
        weights = pygeoda.read_gal(str(path), [str(area + 1) for area in neighbours])
    given = (instance.p, weights, instance.values.T.tolist())

    def redcap() -> Any:
        return pygeoda.redcap(*given, "fullorder-wardlinkage")

    call = {
        "azp-sa": lambda: pygeoda.azp_sa(*given),
        "azp-tabu": lambda: pygeoda.azp_tabu(*given, TABU_LENGTH),
        "redcap": redcap,
        "redcap+azp-sa": lambda: pygeoda.azp_sa(*given, init_regions=redcap()["Clusters"]),
        "schc": lambda: pygeoda.schc(*given, "ward"),
        "skater": lambda: pygeoda.skater(*given),
    }[method]
    return lambda: list(call()["Clusters"])


def _spopt(method: str, instance: Instance) -> Callable[[], Any]:
    from libpysal.weights import W
    from spopt.region import AZP, WardSpatial

    table = pd.DataFrame(instance.values)
    given = (table, W(_neighbours(instance), silence_warnings=True), list(table.columns), instance.p)
    model = AZP(*given, random_state=1) if method == "azp" else WardSpatial(*given)

    def call() -> Any:
        model.solve()
        return model.labels_

    return call
