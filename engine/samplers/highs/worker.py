"""The script that runs HiGHS. It imports nothing of the engine, so that it starts quickly."""

import math
import pickle
import sys
import time
from pathlib import Path

from scipy.optimize import milp

FIRST_SECONDS, GROWTH = 1.0, 4
LIMIT_REACHED = 1


def main(question: Path, answer: Path) -> None:
    """Solve with ever longer limits and save each answer, so that a stop finds the best one so far."""
    program, deadline = pickle.loads(question.read_bytes())
    allowed, lowest, best, status = FIRST_SECONDS, math.inf, None, LIMIT_REACHED
    while status == LIMIT_REACHED and (left := deadline - time.time()) > 0:
        is_last = left < 2 * allowed
        result = milp(**program, options={"time_limit": left if is_last else allowed, "mip_rel_gap": 0})
        status, allowed = result.status, GROWTH * allowed
        if result.x is not None and result.fun <= lowest:
            lowest, best = result.fun, result.x
        draft = answer.with_suffix(".part")
        draft.write_bytes(pickle.dumps((status, best)))
        draft.replace(answer)
        if is_last:
            return


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
