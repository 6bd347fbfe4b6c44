"""Names for the array types in signatures, and how rows are cut into blocks."""

from collections.abc import Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Rows = TypeVar("Rows", bound=Sequence[Any] | NDArray[Any])


def in_blocks(rows: Rows, size: int) -> list[Rows]:
    """Cut `rows` into blocks of `size`, of which the last may be shorter."""
    return [cast(Rows, rows[start : start + size]) for start in range(0, len(rows), size)]
