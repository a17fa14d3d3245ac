"""A model in dimod's own file format, with a key to its variables."""

import io
import zipfile

import numpy as np
import pandas as pd

from engine.areas.attributes.spreadsheet import table_csv
from engine.models.layout import KIND_NAMES
from engine.models.model import Model
from engine.models.weights import PENALTIES, Weights
from engine.solution import TERM_NAMES


def model_zip(model: Model, weights: Weights) -> bytes:
    file_name = "model.dqm" if model.form == "dqm" else "model.bqm"
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with model.to_dimod(weights).to_file() as file:
            archive.writestr(file_name, file.read())
        archive.writestr("variables.csv", table_csv(variable_key(model)))
        archive.writestr("README.txt", _instructions(model, weights, file_name))
    return buffer.getvalue()


def variable_key(model: Model) -> pd.DataFrame:
    """A row for each variable of a QUBO, or for each case of a DQM."""
    layout, areas = model.layout, model.problem.areas
    ids, names = np.array(areas.ids), np.array(areas.names)
    regions = np.array([*map(str, range(1, model.problem.p + 1)), "cut"])
    tables = []
    for kind, group in layout.groups.items():
        columns = {
            "area_id": ids[group.area],
            "area": names[group.area],
            "neighbour_id": ids[group.neighbour],
            "neighbour": names[group.neighbour],
            "region": regions[group.region],
            "amount": group.amount.astype(str),
        }
        tables.append(
            pd.DataFrame(
                {"kind": kind} | {name: c if len(c) else "" for name, c in columns.items()},
                index=range(len(group)),
            )
        )
    key, bits = pd.concat(tables, ignore_index=True), np.arange(layout.bit_count)
    if model.form == "dqm":
        key.insert(0, "case", bits - layout.case_starts[layout.variable_of])
    key.insert(0, "variable", layout.variable_of if model.form == "dqm" else bits)
    return key


def _instructions(model: Model, weights: Weights, file_name: str) -> str:
    loader = "DiscreteQuadraticModel" if model.form == "dqm" else "BinaryQuadraticModel"
    areas = model.problem.areas
    lines = [
        f"The {model.name} {model.form.upper()} for {model.problem.n} areas and {model.problem.p} regions.",
        "",
        "    import dimod",
        f'    with open("{file_name}", "rb") as file:',
        f"        model = dimod.{loader}.from_file(file)",
        "",
        "Variables are numbered from 0, and variables.csv says what each stands for:",
        *(f"  {kind}: {KIND_NAMES[kind]}" for kind in model.layout.groups),
        *(
            [
                "A flow runs from the area to the neighbour, and is the sum of the amounts that are set.",
                f"Flow bound M: {model.flow_bound}",
            ]
            if "flow" in model.layout.groups
            else []
        ),
        "",
        "Weights:",
        *(f"  {TERM_NAMES[name]}: {weights[PENALTIES.index(name)]!r}" for name in model.penalty_names),
        "",
        "Seeds:",
        *(
            f"  region {k + 1}: {areas.names[seed]} (id {areas.ids[seed]})"
            for k, seed in enumerate(model.seeds)
        ),
    ]
    return "\n".join(lines) + "\n"
