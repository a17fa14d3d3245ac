"""The other tools, at their default settings. Each gets the same z-scores and neighbours as regionflow."""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.cases import Instance
from engine.common import Floats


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
MAX_P_PEERS = ("geoda-maxp-greedy", "geoda-maxp-sa", "geoda-maxp-tabu", "spopt-maxp")
TABU_LENGTH = 10
"""GeoDa's own default, which pygeoda asks to be told."""


def prepare_peer(name: str, instance: Instance) -> Callable[[], Any]:
    """Import the tool and build its weights. The call that is returned solves, and gives labels."""
    warnings.simplefilter("ignore")
    family, method = name.split("-", 1)
    return _geoda(method, instance) if family == "geoda" else _spopt(method, instance)


def prepare_max_p_peer(name: str, instance: Instance, amounts: Floats, least: float) -> Callable[[], Any]:
    """As `prepare_peer`, for as many regions as have at least `least` of the amounts."""
    warnings.simplefilter("ignore")
    if name.startswith("geoda"):
        import pygeoda

        method = getattr(pygeoda, name.removeprefix("geoda-").replace("-", "_"))
        given = _geoda_weights(instance), instance.values.T.tolist(), amounts.tolist(), least
        return lambda: list(method(*given)["Clusters"])
    from libpysal.weights import W
    from spopt.region import MaxPHeuristic

    table = pd.DataFrame(instance.values).rename(columns=str)
    weights = W(_neighbours(instance), silence_warnings=True)
    np.random.seed(1)  # It draws from NumPy's global state.
    return _solving(MaxPHeuristic(table.assign(amount=amounts), weights, list(table), "amount", least))


def _neighbours(instance: Instance) -> dict[int, list[int]]:
    neighbours: dict[int, list[int]] = {area: [] for area in range(len(instance.values))}
    for first, second in instance.pairs.tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    return neighbours


def _geoda_weights(instance: Instance) -> Any:
    import pygeoda

    neighbours = _neighbours(instance)
    lines = [f"0 {len(neighbours)} map id"]
    for area, others in neighbours.items():
        lines += [f"{area + 1} {len(others)}", " ".join(str(other + 1) for other in others)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.gal")
        path.write_text("\n".join(lines) + "\n")
        return pygeoda.read_gal(str(path), [str(area + 1) for area in neighbours])


def _geoda(method: str, instance: Instance) -> Callable[[], Any]:
    import pygeoda

    given = (instance.p, _geoda_weights(instance), instance.values.T.tolist())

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
    return _solving(model)


def _solving(model: Any) -> Callable[[], Any]:
    def call() -> Any:
        model.solve()
        return model.labels_

    return call
