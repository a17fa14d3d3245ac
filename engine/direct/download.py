"""A model in Ocean's own file format, with a key to its variables."""

import io
import zipfile

import numpy as np
import pandas as pd

from engine.areas.attributes.spreadsheet import table_csv
from engine.areas.wording import counted
from engine.core.blocks import Blocks
from engine.direct.seeding import hybrid_map, seeded_model, started_model
from engine.direct.sizing import require_memory
from engine.direct.upload import HOW_TO_SAVE
from engine.methods import METHODS
from engine.models import KIND_NAMES, MapModel, Model, chosen_weights, unbuilt_model
from engine.models.weights import PENALTIES, Weights
from engine.problem import Problem
from engine.progress import Monitor
from engine.settings import Settings
from engine.sites import Site
from engine.sites.model import SiteModel
from engine.solution import TERM_NAMES

FILES = {
    "qubo": ("model.bqm", "dimod", "BinaryQuadraticModel"),
    "dqm": ("model.dqm", "dimod", "DiscreteQuadraticModel"),
    "cqm": ("model.cqm", "dimod", "ConstrainedQuadraticModel"),
    "nonlinear": ("model.nl", "dwave.optimization", "Model"),
}
"""For each form: the file's name, and the module and the class that load it."""


def build_model_zip(problem: Problem | Site, settings: Settings, monitor: Monitor | None = None) -> bytes:
    """`model_zip` of the model that `solve` would send to its sampler, for any direct method."""
    if isinstance(problem, Site):
        return _site_zip(SiteModel(problem, settings))
    monitor = monitor or Monitor()
    if METHODS[settings.method].form != "nonlinear":
        model = seeded_model(problem, settings, monitor)
        return model_zip(model, chosen_weights(model.blocks, settings))
    require_memory(unbuilt_model(problem, settings))
    return model_zip(started_model(hybrid_map(problem, settings, monitor, "Making the start"), settings))


def model_zip(model: MapModel, weights: Weights = ()) -> bytes:
    """A zip with the model, variables.csv, a README and, where areas are merged, blocks.csv."""
    buffer, options = io.BytesIO(), {"max_num_states": 1} if model.form == "nonlinear" else {}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with model.to_ocean(weights).to_file(**options) as file:
            archive.writestr(FILES[model.form][0], file.read())
        archive.writestr("variables.csv", table_csv(variable_key(model)))
        if model.blocks.merged:
            archive.writestr("blocks.csv", table_csv(block_key(model.blocks)))
        archive.writestr("README.txt", _instructions(model, weights))
    return buffer.getvalue()


def _site_zip(model: SiteModel) -> bytes:
    """Its variables keep their labels, so they need no key."""
    buffer, built = io.BytesIO(), model.to_cqm() if model.form == "cqm" else model.to_bqm()
    lines = [
        f"The {model.form.upper()} for a site among {counted(model.problem.n, 'area')}.",
        *_how_to_load(model.form),
        'The variable ("x", id) is 1 where that area is chosen. An excluded area has none, and in the QUBO',
        "an included one has none. The other variables are flows, roots and slack.",
        "In Python, regionflow.build_model(site, settings).decode(sampleset) makes a site of reads.",
    ]
    with (
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        built.to_file() as file,
    ):
        archive.writestr(FILES[model.form][0], file.read())
        archive.writestr("README.txt", "\n".join(lines) + "\n")
    return buffer.getvalue()


def block_key(blocks: Blocks) -> pd.DataFrame:
    """A row for each area, with its block, counted from 1."""
    areas = blocks.problem.areas
    return pd.DataFrame({"area_id": areas.ids, "area": areas.names, "block": blocks.of_area + 1})


def variable_key(model: MapModel) -> pd.DataFrame:
    """A row for each variable, or for each case of a discrete one."""
    layout, areas = model.layout, model.problem.areas
    ids, names = np.array(areas.ids), np.array(areas.names)
    regions = np.array([*map(str, range(1, model.blocks.p + 1)), "cut"])
    tables = []
    for kind, group in layout.groups.items():
        if model.blocks.merged:
            columns = {"block": (group.area + 1).astype(str), "neighbour": (group.neighbour + 1).astype(str)}
        else:
            columns = {
                "area_id": ids[group.area],
                "area": names[group.area],
                "neighbour_id": ids[group.neighbour],
                "neighbour": names[group.neighbour],
            }
        columns |= {"region": regions[group.region], "amount": group.amount.astype(str)}
        tables.append(
            pd.DataFrame(
                {"kind": kind} | {name: c if len(c) else "" for name, c in columns.items()},
                index=range(len(group)),
            )
        )
    key, bits = pd.concat(tables, ignore_index=True), np.arange(layout.bit_count)
    if model.is_discrete:
        key.insert(0, "case", bits - layout.case_starts[layout.variable_of])
    key.insert(0, "variable", layout.variable_of if model.is_discrete else bits)
    return key


def _how_to_load(form: str) -> list[str]:
    file_name, module, loader = FILES[form]
    return [
        "",
        f"    import {module}",
        f'    with open("{file_name}", "rb") as file:',
        f"        model = {module}.{loader}.from_file(file)",
        "",
    ]


def _instructions(model: MapModel, weights: Weights) -> str:
    blocks = model.blocks
    lines = [
        f"The {model.title} for {counted(model.problem.n, 'area')} and {counted(blocks.p, 'region')}.",
        *_how_to_load(model.form),
        "Variables are numbered from 0, and variables.csv says what each stands for:",
        *(f"  {kind}: {KIND_NAMES[kind]}" for kind in model.layout.groups),
    ]
    if blocks.merged:
        lines.append(f"Here an area is one of {blocks.n} blocks, and blocks.csv gives each area's block.")
    if isinstance(model, Model):
        lines += _seeded_instructions(model, weights)
        lines += [
            "",
            "To see your reads as a map, save them in a file that is named after your sampler:",
            "",
            "    import json",
            '    with open("My sampler.json", "w") as file:',
            f"        {HOW_TO_SAVE}",
            "",
            "Upload it beside “Download the model”, with the controls as they were for this model.",
            "In Python, regionflow.build_model(problem, settings).decode(sampleset) does the same.",
        ]
    else:
        lines.append("They are the entries of the model's one decision. State 0 is the hybrid method's map.")
    return "\n".join(lines) + "\n"


def _seeded_instructions(model: Model, weights: Weights) -> list[str]:
    areas, lines = model.problem.areas, []
    if "flow" in model.layout.groups:
        amount = "one integer variable" if model.form == "cqm" else "the sum of the amounts that are set"
        lines += [
            f"A flow runs from the {model.blocks.noun} to the neighbour, and is {amount}.",
            f"Flow bound M: {model.flow_bound}",
        ]
    if model.penalty_names:
        lines += ["", "Weights:"]
        lines += [f"  {TERM_NAMES[name]}: {weights[PENALTIES.index(name)]!r}" for name in model.penalty_names]
    lines += ["", "Seeds:"]
    for region, seed in enumerate(model.seeds, start=1):
        area, block = model.blocks.centres[seed], f"block {seed + 1}, around " * model.blocks.merged
        lines.append(f"  region {region}: {block}{areas.names[area]} (id {areas.ids[area]})")
    return lines
