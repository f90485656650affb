"""Noise with a memory, for the stand-ins."""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from hydrolab._checks import FloatArray


def lagged(shocks: FloatArray, memory: float) -> FloatArray:
    """The series ``x[t] = memory * x[t - 1] + shocks[t]``, along the first axis.

    It is solved as a triangular banded system, since ``scipy.signal`` is slow to import.

    >>> lagged(np.array([8.0, 0.0, 1.0]), 0.5).tolist()
    [8.0, 4.0, 3.0]
    """
    bands = np.full((2, len(shocks)), -memory, order="F")  # the diagonal is taken as 1
    return dtbtrs(bands, shocks, uplo="L", diag="U")[0]
