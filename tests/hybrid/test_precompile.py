from engine import Settings, solve
from engine.hybrid.solving import ANNEAL_KERNELS, ROUND_KERNELS
from tests.hybrid.parts import MEASURES
from tests.maps import random_problem


def test_each_kernel_is_compiled_once_for_all_problems():
    for options in MEASURES:
        solve(random_problem(200, 3, 1, seeds=["4"], **options), Settings(time_limit=0.2))
    assert [len(kernel.signatures) for kernel in ROUND_KERNELS + ANNEAL_KERNELS] == [1] * len(
        ROUND_KERNELS + ANNEAL_KERNELS
    )
