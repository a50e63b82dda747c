"""A run's own state of `random` and `np.random`, so that a hook which draws from them repeats from the run's seed."""

# ruff: noqa: NPY002
# mypy: disable-error-code=attr-defined

import ctypes
import pickle
import random
import threading
import warnings
from typing import Any

import numpy as np
from numba._helperlib import rnd_get_np_state_ptr, rnd_get_py_state_ptr, rnd_seed

_IN_COMPILED_CODE = (rnd_get_py_state_ptr, rnd_get_np_state_ptr)  # there the two names stand for Numba's generators
_NUMBA_BYTES = 2512  # of its rnd_state_t: the position, 624 words, and a spare normal number

_callers: list[Any] = []  # one for all threads, so that the last run to leave restores what the first one found
_inside: dict["GlobalGenerators", int] = {}  # the runs that are using the generators, with their threads
_lock = threading.RLock()


class GlobalGenerators:
    """Inside `with`, the generators go on from where this run left them. Outside, they are the caller's, untouched.

    They may change hands at every step, and NumPy's and Numba's own ways to set a state take far longer than a step.
    All threads share them, so a run warns if it overlaps with another thread's run while numbers are drawn.
    """

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._own = ()
        self._position: Any = None  # of the generators when they last changed hands, once another thread has met us
        self._is_disturbed = False

    def __enter__(self) -> None:
        with _lock:
            self._look_for_draws()
            _callers.append(_states())
            if self._own:
                _restore(*self._own)
            else:
                random.seed(self._seed)
                np.random.set_bit_generator(np.random.MT19937(self._seed))
                for address in _IN_COMPILED_CODE:
                    rnd_seed(address(), random.getrandbits(32))
            _inside[self] = threading.get_ident()
            self._note_position()

    def __exit__(self, *error: Any) -> None:
        with _lock:
            self._look_for_draws()
            _inside.pop(self, None)
            self._position = None
            self._own = _states()
            _restore(*_callers.pop())
            self._note_position()
        if self._is_disturbed:
            self._is_disturbed = False
            warnings.warn(
                "runs in several threads drew from random or numpy.random at the same time, so their seeds do not "
                "repeat them. Draw from colony.rng, or use processes or acolib.compare",
                stacklevel=2,
            )

    @staticmethod
    def _look_for_draws() -> None:
        for run in _inside:
            run._is_disturbed |= run._position is not None and run._position != _position()

    @staticmethod
    def _note_position() -> None:
        is_shared = len(set(_inside.values())) > 1
        for run in _inside:
            if is_shared or run._position is not None:
                run._position = _position()


def _position() -> Any:
    return random.getstate(), pickle.dumps(np.random.get_state(legacy=False))


def _states() -> Any:
    numbas = {address: ctypes.string_at(address(), _NUMBA_BYTES) for address in _IN_COMPILED_CODE}
    return random.getstate(), np.random.get_bit_generator(), np.random.get_state(legacy=False), numbas


def _restore(pythons: Any, bits: Any, numpys: Any, numbas: Any) -> None:
    random.setstate(pythons)
    np.random.set_bit_generator(bits)
    if numpys["has_gauss"]:  # a spare normal number is all that the bit generator does not hold
        np.random.set_state(numpys)
    for address in numbas:
        ctypes.memmove(address(), numbas[address], _NUMBA_BYTES)
