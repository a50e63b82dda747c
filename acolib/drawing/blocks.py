"""A matrix with more entries than a picture has room for."""

import math

import numpy as np

from ..kernels.jit import Array


def block_maxima(matrix: Array, most_rows: int, most_columns: int) -> tuple[Array, Array, Array]:
    """The first row and first column of each block, and the blocks' maxima. A small matrix has blocks of one entry."""
    height, width = matrix.shape
    rows = np.arange(0, height, math.ceil(height / most_rows))
    columns = np.arange(0, width, math.ceil(width / most_columns))
    return rows, columns, np.fmax.reduceat(np.fmax.reduceat(matrix, rows, axis=0), columns, axis=1)
