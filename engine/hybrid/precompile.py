"""Load or compile the kernels before the clock starts."""

import threading

import numpy as np

from engine.hybrid.annealer.clock import Clock
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.kernels.chain import CoolingStep
from engine.hybrid.annealer.kernels.exchanges import run_exchanges
from engine.hybrid.annealer.kernels.recombination import run_recombinations
from engine.hybrid.annealer.kernels.sweeps import run_sweeps
from engine.hybrid.annealer.kernels.transcription import copy_gains
from engine.hybrid.annealer.operators import quench
from engine.hybrid.annealer.v_cycle import Instance
from engine.hybrid.context import CostModel
from engine.hybrid.rounds.band import choose_band
from engine.hybrid.rounds.kernels import Partition, count_components, grow_band, rate_moves
from engine.hybrid.rounds.refinement import is_contiguous
from engine.multilevel import (
    Adjacency,
    Level,
    Linkage,
    Sums,
    add_rows,
    mark_articulations,
    merge_cheapest,
    merge_order,
    summed,
)
from engine.progress import Monitor

COMPILING = "Compiling the search (first run only)"
ROUND_KERNELS = (add_rows, merge_cheapest, mark_articulations, rate_moves, grow_band, count_components)
ANNEAL_KERNELS = (run_sweeps, copy_gains)


def precompile(monitor: Monitor, anneal: bool, bounded: bool) -> None:
    """Make ready the kernels that a solve needs. On a stop it returns early, and compiling goes on."""
    needed = ROUND_KERNELS + (ANNEAL_KERNELS + (run_exchanges, run_recombinations) * bounded) * anneal
    pending = [kernel for kernel in needed if not kernel.signatures]
    if not pending:
        return
    monitor.await_compiling(COMPILING, pending, lambda: _call_kernels(anneal, bounded))
    monitor.restart_clock()


def _call_kernels(anneal: bool, bounded: bool) -> None:
    """Call each on a map of three areas in a row."""
    graph = Adjacency(np.array([0, 1, 3, 4], np.uint32), np.array([1, 0, 2, 1], np.uint32))
    level = Level(graph, np.zeros(4), Sums(np.zeros((3, 2)), np.ones((3, 2)), np.zeros(3)), np.full(3, -1))
    labels = np.array([0, 0, 1], np.uint32)
    partition = Partition(labels, summed(level.nodes, labels, 2), True, np.zeros((2, 0)))
    merge_order(level, None, 1, Linkage(True, 0.0, np.ones(3), 0))
    mark_articulations(graph, labels, np.zeros((4, 3), np.int64), np.zeros(3, dtype=bool))
    choose_band(level, partition, 1, 0.0, np.random.default_rng(0))
    is_contiguous(level, labels)
    if anneal:
        costs = CostModel(True, np.zeros(0), np.zeros(0))
        annealer = Annealer(costs, np.random.default_rng(0), Clock(False, threading.Event()))
        quench(annealer, 0.0, Instance(level, 1), None)
        copy_gains(level, costs, annealer.new_chain(level, labels, 1.0), labels, np.full(2, -1))
        if bounded:
            for cool in (annealer.cool_by_exchanges, annealer.cool_by_recombination):
                cool(level, annealer.new_chain(level, labels, 0.0), CoolingStep(1.0, 1.0), 0.0)
