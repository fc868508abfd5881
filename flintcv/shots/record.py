"""A record of shots as the method sees it: its two parts, and what its numbers mean.

Shots are read in blocks, so memory does not grow with their number.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from flintcv.errors import InputError
from flintcv.progress import progress
from flintcv.readers.data import SampleData, interval_of
from flintcv.shots.method import training_shots
from flintcv.states.sources.box import Floats

_BLOCK = 4096  # shots whose products stay in the processor's cache


@dataclass(frozen=True)
class ShotRecord:
    """A file's shots. With `corrected`, amplitudes are those before the detectors' loss."""

    data: SampleData
    corrected: bool = False

    @property
    def name(self) -> str:
        return self.data.origin.name

    @property
    def confidence(self) -> Fraction:
        return Fraction(self.data.origin.options["confidence"])

    @property
    def training(self) -> range:
        return range(training_shots(self.data.shots))

    @property
    def test(self) -> range:
        return range(len(self.training), self.data.shots)

    def squared_gain(self, mode: int) -> Fraction:
        """1 / (2 · vacuum · efficiency). The amplitude α is the recorded x + ip times its root."""
        return 1 / (2 * self._lowest("vacuum", mode, self.data.vacuum) * self._efficiency(mode))

    def noise(self, mode: int) -> Fraction:
        """The mean of |α|² for the vacuum, (1 + added noise) / efficiency: 1 if ideal."""
        return (1 + self._lowest("added_noise", mode, Fraction(0))) / self._efficiency(mode)

    def _lowest(self, key: str, mode: int, default: Fraction) -> Fraction:
        """At any higher value, these are the shots of the state after a local noisy channel."""
        given = self.data.origin.options.get(key)
        return interval_of(given[mode - 1]).lower if isinstance(given, list) else default

    def noises(self, modes: Sequence[int]) -> Floats:
        return np.array([self._float(self.noise(mode)) for mode in modes])

    def gains(self, modes: Sequence[int]) -> Floats:
        """The factor from recorded numbers to amplitudes, for each row of a block."""
        return np.repeat([self._float(self.squared_gain(mode)) ** 0.5 for mode in modes], 2)

    def blocks(self, part: range, modes: Sequence[int], label: str) -> Iterator[Floats]:
        """The numbers as recorded, with rows x, p, x, p, … of these modes and a column a shot."""
        columns, end = np.array(modes) - 1, 0
        with progress(label, len(part)) as advance:
            for chunk in self.data.chunks():
                start, end = end, end + len(chunk)
                wanted = chunk[max(part.start - start, 0) : part.stop - start]
                for first in range(0, len(wanted), _BLOCK):
                    block = wanted[first : first + _BLOCK].take(columns, axis=1)
                    yield np.ascontiguousarray(block.view(float).T)
                    advance(len(block))
                if end >= part.stop:
                    return

    def amplitudes(self, part: range, modes: Sequence[int], label: str) -> Iterator[Floats]:
        """Blocks of Re α and Im α."""
        gains = self.gains(modes)[:, None]
        for block in self.blocks(part, modes, label):
            with np.errstate(over="ignore"):
                block *= gains
            if abs(block).max() > 1e12:
                raise InputError(
                    f"{self.name}: a shot is over 10^12 times the vacuum's noise. Check --vacuum, "
                    "and that the file holds nothing but shots."
                )
            yield block

    def _efficiency(self, mode: int) -> Fraction:
        """The upper end of the stated efficiency, or 1 if no loss is undone."""
        if not self.corrected:
            return Fraction(1)
        return Fraction(self.data.origin.options["efficiency"][mode - 1][1])

    def _float(self, value: Fraction) -> float:
        if not Fraction(1, 10**100) < value < 10**100:
            raise InputError(
                f"{self.name}: --vacuum, --added-noise or --efficiency is beyond 10^±100. "
                "Check them, or rescale the shots."
            )
        return float(value)
