"""How work gets to a worker, and how its result comes back.

A result refers to the caller's own `Areas`, `Problem` and other values of the engine, and not to copies. The
dashboard compares them by identity, and a large map should be neither sent back nor held twice.
"""

import copyreg
import io
import pickle
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from engine.errors import InputError, RegionflowError
from engine.progress import Progress
from engine.samplers import chosen_sampler
from engine.settings import Settings

Work = Callable[..., Any]
"""Called as `work(on_progress=…, stop=…)`, like `solve`. It must pickle: a `partial`, and no closure."""
PROTOCOL = 5
"""This one keeps a read-only array read-only. numba would compile each kernel again for a writable one."""


def is_billed(settings: Settings) -> bool:
    """Whether a solve with these settings calls D-Wave's service."""
    with suppress(InputError):
        return chosen_sampler(settings).remote
    return False


class PackedWork:
    """Work as bytes, for `run_packed`."""

    def __init__(self, work: Work) -> None:
        try:
            self._pack(work)
        except RuntimeError:  # Another thread filled a value's cache while it was being pickled.
            self._pack(work)

    def _pack(self, work: Work) -> None:
        file = io.BytesIO()
        pickler = _WorkPickler(file)
        pickler.dump(work)
        self._originals = list(pickler.values)
        # The pickler remembers what it has written, so the worker gets a list of its own copies.
        pickler.dump(self._originals)
        self.data = file.getvalue()

    @property
    def is_private(self) -> bool:
        """Whether it must stay on this computer. A sampler given in code may hold a token too."""
        return any(
            value.token or not isinstance(value.sampler, str | None) or is_billed(value)
            for value in self._originals
            if isinstance(value, Settings)
        )

    def result(self, answer: bytes) -> Any:
        """Return what the work returned, or raise what it raised."""
        result, error = _AnswerUnpickler(answer, self._originals).load()
        if error is not None:
            raise error
        return result


def run_packed(data: bytes, on_progress: Callable[[Progress], None], stop: threading.Event) -> bytes:
    """The worker's side: do the work, and give the answer for `PackedWork.result`."""
    copies: list[object] = []
    try:
        unpickler = pickle.Unpickler(io.BytesIO(data))
        work, copies = unpickler.load(), unpickler.load()
        return _answer(work(on_progress=on_progress, stop=stop), None, copies)
    except RegionflowError as error:
        return _answer(None, error, copies)
    except MemoryError:
        return _answer(None, MemoryError(), copies)
    except Exception:  # A library's error may not pickle, and a traceback never does.
        return _answer(None, RuntimeError(f"A job failed in its worker.\n{traceback.format_exc()}"), copies)


def _answer(result: object, error: Exception | None, copies: list[object]) -> bytes:
    file = io.BytesIO()
    _AnswerPickler(file, copies).dump((result, error))
    return file.getvalue()


class _WorkPickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, PROTOCOL)
        self.values: list[object] = []

    def reducer_override(self, value: object) -> Any:
        if type(value).__module__.startswith("engine."):
            self.values.append(value)
        return NotImplemented


class _AnswerPickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, copies: list[object]) -> None:
        super().__init__(file, PROTOCOL)
        self._positions = {id(copy): position for position, copy in enumerate(copies)}

    def persistent_id(self, value: object) -> int | None:
        return self._positions.get(id(value))

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, RegionflowError):  # Its class may take other arguments than it stores.
            return copyreg.__newobj__, (type(value), *value.args), vars(value)  # type: ignore[attr-defined]
        return NotImplemented


class _AnswerUnpickler(pickle.Unpickler):
    def __init__(self, answer: bytes, originals: list[object]) -> None:
        super().__init__(io.BytesIO(answer))
        self._originals = originals

    def persistent_load(self, position: int) -> object:
        return self._originals[position]
