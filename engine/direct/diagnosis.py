"""Why no read was valid, and what to do about it."""

from collections import Counter

import numpy as np

from engine.common.rounding import rounded
from engine.models import MapModel, Model
from engine.models.algebra import Bits
from engine.models.weights import PENALTIES, Weights, automatic_weights
from engine.samplers import Sampler, is_outside
from engine.solution import TERM_NAMES


def why_none_is_valid(model: MapModel, sampler: Sampler, weights: Weights, lowest: Bits) -> str:
    """The likeliest cause, with its remedy. `lowest` is the read of lowest energy."""
    if not isinstance(model, Model):
        return "Allow more time, or use the hybrid method."
    if model.name == "published":
        return (
            "No weight can mend this: in the published model, an area in two regions earns a reward for the "
            "flow through it, so its lowest states are invalid. Choose the flow or the tree model."
        )
    if model.name == "flow" and (least := least_flow_bound(model)) > model.flow_bound:
        lead = "No weight can mend this: with" if model.penalty_names else "With"
        return (
            f"{lead} the flow bound M at {model.flow_bound}, the seeds cannot send "
            f"enough to feed every {model.blocks.noun}. Raise M to {least} at the very least; "
            f"{len(model.free_areas)} is always enough."
        )
    if not model.penalty_names:
        return _constraint_remedies(model)
    if sampler.name == "random":
        return "No weight can mend this: random reads take no notice of the model. Choose another sampler."
    if model.name == "flow" and sampler.single_flip:
        return (
            "The weights are not the main cause: to move one area, a whole path of flow must change at once, "
            "and this sampler changes a few bits at a time. Use the flow-aware sampler, or the tree model."
        )
    broken = {name: float(term.at(lowest[None])[0]) for name, term in model.terms.items()}
    automatic = dict(zip(PENALTIES, automatic_weights(model.blocks), strict=True))
    given = dict(zip(PENALTIES, weights, strict=True))
    culprits = sorted(
        (name for name in model.penalty_names if broken[name] > 0), key=lambda name: -broken[name]
    )
    # λ4 follows from the other rules, so it is never the one to raise.
    culprits = [name for name in culprits if name != "lambda4"] or culprits
    if too_low := [name for name in culprits if given[name] < automatic[name] * (1 - 1e-9)]:
        raises = (
            f"'{TERM_NAMES[name]}' from {rounded(given[name], 3)} towards {rounded(automatic[name], 3)}"
            for name in too_low
        )
        return f"Raise the weight {', and '.join(raises)}."
    if model.name == "flow" and is_outside(sampler.name):
        return (
            "To move one area, a whole path of flow must change at once, which few samplers manage. The tree "
            "model or the CQM may suit yours better."
        )
    if model.name == "flow" and model.flow_bound < len(model.free_areas):
        return (
            f"The flow bound M, at {model.flow_bound}, is the likely cause: an arc may need to carry more. "
            f"Raise it; {len(model.free_areas)} is always enough."
        )
    name = (culprits or ["lambda2"])[0]
    other = "more reads"
    if model.name == "tree":
        other = "the flow model, which suits larger maps" if sampler.name == "tabu" else "tabu search"
    return f"Raise the weight '{TERM_NAMES[name]}' above {rounded(given[name], 3)}, or try {other}."


def _constraint_remedies(model: Model) -> str:
    remedies = ["If time ran out, allow more or use fewer blocks."]
    if model.flow_bound < len(model.free_areas):
        remedies.append(f"Raise the flow bound M; {len(model.free_areas)} is always enough.")
    if model.problem.bounds:
        finer = "more blocks, " * model.blocks.merged
        remedies.append(f"To meet the bounds, try {finer}seeds from a hybrid result, or wider bounds.")
    return " ".join([*remedies, "Or use the hybrid method."])


def least_flow_bound(model: Model) -> int:
    """Below this M, the arcs out of the seeds of some connected component cannot feed all of its areas."""
    graph = model.blocks.graph
    at_a_seed = (model.seed_region[graph.pairs] >= 0).sum(axis=1) == 1
    arcs_out = Counter(graph.components[graph.pairs[at_a_seed, 0]].tolist())
    to_feed = np.bincount(graph.components[model.free_areas], minlength=graph.component_count).tolist()
    return max((-(-to_feed[component] // arcs) for component, arcs in arcs_out.items()), default=1)
