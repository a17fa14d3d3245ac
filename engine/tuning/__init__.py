"""The lab's experiments: on a model's penalty weights, and on the border rounds and their samplers."""

from engine.direct.seeding import seeded_model
from engine.direct.sizing import expected_seconds
from engine.tuning.baselines import RANDOM, SamplerComparison, compare_samplers, expected_comparison_seconds
from engine.tuning.comparison import COMPARED, SideBySide, expected_side_by_side_seconds, side_by_side
from engine.tuning.rounds import (
    SIMULATED_QPU,
    STRENGTH_MULTIPLES,
    BandMap,
    Call,
    ChainSweep,
    RoundsRun,
    expected_round_seconds,
    local_round_samplers,
    record_rounds,
    sweep_chain_strength,
    typical_chain_strength,
)
from engine.tuning.structure import CHIPS, Anatomy, ChipFit, anatomy, chip_fit, try_embedding
from engine.tuning.surrogates import SurrogateProblem, block_problem, on_blocks, qubo_surrogate, with_fixed_p
from engine.tuning.weights import (
    ALL,
    VALID_ENOUGH,
    WeightSearchResult,
    WeightSweep,
    find_weights,
    sample_once,
    sweep,
)

__all__ = [
    "ALL",
    "CHIPS",
    "COMPARED",
    "RANDOM",
    "SIMULATED_QPU",
    "STRENGTH_MULTIPLES",
    "VALID_ENOUGH",
    "Anatomy",
    "BandMap",
    "Call",
    "ChainSweep",
    "ChipFit",
    "RoundsRun",
    "SamplerComparison",
    "SideBySide",
    "SurrogateProblem",
    "WeightSearchResult",
    "WeightSweep",
    "anatomy",
    "block_problem",
    "chip_fit",
    "compare_samplers",
    "expected_comparison_seconds",
    "expected_round_seconds",
    "expected_seconds",
    "expected_side_by_side_seconds",
    "find_weights",
    "local_round_samplers",
    "on_blocks",
    "qubo_surrogate",
    "record_rounds",
    "sample_once",
    "seeded_model",
    "side_by_side",
    "sweep",
    "sweep_chain_strength",
    "try_embedding",
    "typical_chain_strength",
    "with_fixed_p",
]
