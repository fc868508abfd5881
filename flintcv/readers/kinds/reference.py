"""A reference: a record with the signal blocked, from which each channel gets its scale."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from flintcv.errors import InputError
from flintcv.readers.data import Reference
from flintcv.readers.kinds.named_shots import FEWEST_SHOTS, counted
from flintcv.readers.kinds.stored_shots import Blocks, StoredShots


def reference_of(shots: StoredShots, channels: int, name: str) -> Reference:
    """A complex column is two channels. They must be in the order of the data's own."""
    if (own := shots.columns * (1 + shots.is_complex)) != channels:
        raise InputError(
            f"{name}: the reference has {own} real columns, and the data have {channels} channels."
            " Record it as the data were, with the signal blocked."
        )
    if (count := counted(shots, name)) < FEWEST_SHOTS:
        raise InputError(
            f"{name}: the reference has {count} shots, and needs at least {FEWEST_SHOTS}. Record"
            " more: it should be at least as long as the data."
        )
    return Reference(name, count, channels, partial(_real, shots.blocks))


def _real(blocks: Blocks) -> Iterator[NDArray[np.float64]]:
    for block in blocks():
        yield np.array(block, complex if block.dtype.kind == "c" else float, order="C").view(float)
