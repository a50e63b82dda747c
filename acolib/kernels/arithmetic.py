"""Random numbers, logarithms and powers from basic operations alone, so that no C library's rounding enters."""

import numpy as np

from .instructions import bits_of, from_bits
from .jit import inline, int64, uint64

STRIDE = uint64(0x9E3779B97F4A7C15)


@inline
def scramble(counter: int) -> int:
    """SplitMix64 (Steele, Lea and Flood, 2014): 64 random bits from a counter that advances by STRIDE."""
    z = (counter ^ (counter >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return z ^ (z >> uint64(31))


@inline
def uniform(bits: int, index: int) -> float:
    """The index-th of a series of independent numbers in [0, 1) that `bits` seeds."""
    return int64(scramble(bits + uint64(index) * STRIDE) >> uint64(11)) * 2.0**-53


@inline
def log2(x: float) -> float:
    """For positive x, to about 1e-11: the exponent bits plus the artanh series of the mantissa."""
    tiny = x < 2.0**-1000
    bits = bits_of(x * 2.0**100 if tiny else x)
    exponent = (bits - 0x3FE6A09E667F3BCD) >> 52  # leaves a mantissa between √½ and √2
    mantissa = from_bits(bits - (exponent << 52))
    s = (mantissa - 1) / (mantissa + 1)
    z = s * s
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * (1 / 11)))))
    return exponent - (100 if tiny else 0) + 2.8853900817779268 * s * series


@inline
def exp2(x: float) -> float:
    """To about 1e-10 of the result; 0 below 2**-1022, and no more than 2**1023."""
    clipped = min(max(x, -1023.0), 1023.0)
    whole = np.floor(clipped + 0.5)
    y = (clipped - whole) * 0.6931471805599453
    series = 1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040 + y * (1 / 40320))))
    return (1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * series)))) * from_bits((int64(whole) + 1023) << 52)
