"""A site's whole model to a sampler, and back."""

from dataclasses import replace
from typing import Any, NamedTuple, cast

import dimod
import numpy as np

from engine import stages
from engine.errors import InputError
from engine.methods import ROUNDS
from engine.models import Model
from engine.progress import Monitor, ask_for_grace
from engine.samplers import Sampler
from engine.samplers.base import MOST_READS, Request
from engine.samplers.billing import Bill, billed, round_charge, whole_charge
from engine.samplers.highs.running import INFEASIBLE, OPTIMAL
from engine.samplers.highs.sampler import Highs, verdict
from engine.settings import Settings
from engine.sites.model import SiteModel, best_read
from engine.sites.rounds import site_sampler
from engine.sites.site import Site
from engine.sites.solution import SITE_TERM_NAMES, SiteSolution
from engine.stages import CPU, Stage

BUILD_SHARE = 0.05


class SiteReads(NamedTuple):
    best: SiteSolution
    """With the figures and the remarks of the whole sampling."""
    reads: list[SiteSolution]
    """Lowest energy first."""
    best_index: int
    cause: str
    """Why no read was valid. Empty if one was."""


def solve_model(site: Site, settings: Settings, monitor: Monitor) -> SiteSolution:
    """The best valid read, or else the read of lowest energy as it came."""
    return sample_site(site, settings, monitor).best


def sample_site(site: Site, settings: Settings, monitor: Monitor) -> SiteReads:
    """One sampling of the site's model, with every read."""
    sampler = site_sampler(settings)
    sampler.load(monitor)
    monitor.restart_clock()
    monitor.report("Building the model", 0.0)
    model = SiteModel(site, settings)
    built, labels = numbered(model, sampler)
    began, status = monitor.seconds, None
    remarks: tuple[str, ...]
    request = Request(
        cast(Model, model),
        model.weights,
        built,
        settings,
        monitor,
        lambda share: monitor.report(f"Sampling: {sampler.label}", BUILD_SHARE + (1 - BUILD_SHARE) * share),
    )
    if not labels:
        sampleset, remarks = (
            dimod.SampleSet.from_samples({}, "BINARY", 0.0),
            ("There was nothing to choose.",),
        )
    elif isinstance(sampler, Highs):
        sampleset, status = sampler.run(request)
        remarks = (verdict(request, status, bool(len(sampleset)), "site"),)
    else:
        sampleset, remarks = sampler.sample_model(request)
    ask_for_grace()
    reads = model.reads(sampleset.relabel_variables(dict(enumerate(labels)))) if len(sampleset) else []
    best = best_read(reads) if reads else SiteSolution.from_chosen(site, settings, np.zeros(site.n, bool))
    if status == OPTIMAL and not best.valid:
        remarks = ("HiGHS took this site for feasible, but it is so only within its tolerances.",)
    elif reads and not best.valid:
        remarks += (f"No read was valid, of {len(reads):,} drawn. {_cause(best, monitor)}",)
    energy, worker = sum(best.energy.values()) if reads else None, sampler.label if labels else CPU
    shown = next((position for position, read in enumerate(reads) if read is best), 0)
    best = replace(
        best,
        sampling=model.sampling(sampler.label, len(labels), reads),
        stages=(
            Stage(stages.BUILD, CPU, began),
            Stage(stages.SAMPLE, worker, monitor.seconds - began, energy),
        ),
        remarks=(*model.remarks, *remarks),
        seconds=monitor.seconds,
        origin="stopped" if monitor.stopped else "solved",
        optimal=status == OPTIMAL and best.valid,
        infeasible=status == INFEASIBLE,
    )
    return SiteReads(best, reads, shown, "" if best.valid else _cause(best, monitor))


def estimate_site_bill(site: Site, settings: Settings) -> Bill:
    """As `estimate_bill`, for a site. Its search calls no sampler, and so is never billed."""
    sampler = billed(site_sampler(settings))
    if settings.chosen_method.name == ROUNDS:
        return Bill(None, *round_charge(sampler, settings))
    if not settings.chosen_method.direct or settings.problem_id:
        return Bill(None, None)
    model = SiteModel(site, settings)
    charge, remarks = whole_charge(sampler, model.form, numbered(model, sampler)[0], settings)
    return Bill(charge, None, remarks)


def numbered(model: SiteModel, sampler: Sampler) -> tuple[Any, list[Any]]:
    """The model with the variables 0, 1, 2, …, as samplers take it, and their labels."""
    built: Any = model.to_cqm() if model.form == "cqm" else model.to_bqm()
    labels = list(built.variables)
    if len(labels) > sampler.max_bits:
        raise InputError(
            f"The QUBO of this site has {len(labels):,} binary variables, and {sampler.label} takes at most "
            f"{sampler.max_bits:,}. Use the method rounds, which hands a sampler small parts.",
            option="method",
        )
    if model.form == "qubo" and model.settings.reads > MOST_READS:
        raise InputError(f"That is too many reads. Ask for {MOST_READS:,} or fewer.", option="reads")
    built.relabel_variables({label: number for number, label in enumerate(labels)})
    return built, labels


def _cause(best: SiteSolution, monitor: Monitor) -> str:
    if monitor.stopped:
        return "The sampler was stopped early."
    broken = [SITE_TERM_NAMES[name] for name, value in best.energy.items() if "lambda" in name and value > 0]
    if not broken:
        return "Give the sampler more time, or use the default search."
    return (
        f"The lowest breaks {' and '.join(broken)}. If that weight is low, raise it. Otherwise the sampler "
        "is stuck: draw more reads, or use the method rounds or the default search."
    )
