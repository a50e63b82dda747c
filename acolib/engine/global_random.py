"""A run's own state of `random` and `np.random`, so that a hook which draws from them repeats from the run's seed."""

# ruff: noqa: NPY002
# mypy: disable-error-code=attr-defined

import ctypes
import random
from typing import Any

import numpy as np
from numba._helperlib import rnd_get_np_state_ptr, rnd_get_py_state_ptr, rnd_seed

_IN_COMPILED_CODE = (rnd_get_py_state_ptr, rnd_get_np_state_ptr)  # there the two names stand for Numba's generators
_NUMBA_BYTES = 2512  # of its rnd_state_t: the position, 624 words, and a spare normal number

_callers: list[Any] = []  # one for all threads, so that the last run to leave restores what the first one found


class GlobalGenerators:
    """Inside `with`, they go on from where this run left them. Outside, they are the caller's, untouched.

    They may change hands at every step, and NumPy's and Numba's own ways to set a state take far longer than one.
    """

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._own = ()

    def __enter__(self) -> None:
        _callers.append(_states())
        if self._own:
            _restore(*self._own)
        else:
            random.seed(self._seed)
            np.random.set_bit_generator(np.random.MT19937(self._seed))
            for address in _IN_COMPILED_CODE:
                rnd_seed(address(), random.getrandbits(32))

    def __exit__(self, *error: Any) -> None:
        self._own = _states()
        _restore(*_callers.pop())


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
