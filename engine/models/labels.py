"""Labels that a person can read, for a model's numbered variables."""

from typing import Any

from engine.models.base import MapModel

Label = tuple[Any, ...]


def node_names(model: MapModel) -> list[str]:
    """The areas' ids. A block is named after the area at its centre."""
    ids = model.problem.areas.ids
    return ["block of " * model.blocks.merged + ids[area] for area in model.blocks.centres.tolist()]


def variable_labels(model: MapModel) -> list[Label]:
    """For the model in its own form."""
    labels = bit_labels(model)
    return [labels[start][0] for start in model.layout.case_starts.tolist()] if model.is_discrete else labels


def bit_labels(model: MapModel) -> list[Label]:
    """One for each bit. A discrete variable has a bit for each case, labelled (variable, case)."""
    names, p, labels = node_names(model), model.blocks.p, []
    for kind, group in model.layout.groups.items():
        owners, areas = group.owner.tolist(), group.area.tolist()
        neighbours, regions = group.neighbour.tolist(), group.region.tolist()
        case = 0
        for bit, owner in enumerate(owners):
            case = case + 1 if bit and owners[bit - 1] == owner else 0
            area, neighbour = names[areas[bit]], names[neighbours[bit]] if neighbours else None
            variable: Label
            choice: Label
            if kind == "region":
                variable, choice = ("x", area), (regions[bit],)
            elif kind == "edge":
                variable, choice = ("u", area, neighbour), ("cut" if regions[bit] == p else regions[bit],)
            elif kind == "flow":
                variable, choice = ("flow", area, neighbour), () if model.form == "cqm" else (case,)
            elif kind == "group":
                variable, choice = ("touches", owner), (regions[bit],)
            else:
                variable, choice = ("parent", area), (neighbour, *regions[bit : bit + 1])
            labels.append((variable, case) if model.is_discrete else variable + choice)
    return labels
