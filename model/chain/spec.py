"""What a ``narrowband`` spec asks of a chain, as offsets from a centre in cycles per sample."""

import math
from collections import Counter
from dataclasses import dataclass

from gaussmith.model.mask import Mask
from gaussmith.model.narrowband.spec import NarrowbandSpec

MAX_TAPS = 768
MAX_ORDER = 8
MAX_STAGES = 4
MAX_CIC_RATE = 1 << 16
MAX_SPAN = 1 << 24
"""Input samples that one result depends on."""

MAX_SUM_BITS = 63
"""Of a CIC stage. The compiled model wraps its integrators in 64."""

_RIPPLE_SHARE = 0.15
"""The oscillators may take this much of the passband's allowance."""


@dataclass(frozen=True)
class Demand:
    """All that the choice of stages depends on. No key of ``[hardware]`` is in it.

    Attributes:
        mask: Of the low-pass that the mixers move to each centre.
        decimation: Of the output.
        moves_up: The result goes back to its own frequency.
        neighbours: A result holds a copy of the low-pass for each centre in it, and for a real
            input also for each mirror image. Each row is one copy's: half the distances to the
            others, rounded down, with how many lie there.
        wobble: What each oscillator may be off by, as a share of its amplitude.
        word_bits: About the width of an inner word.
    """

    mask: Mask
    decimation: int
    moves_up: bool
    neighbours: tuple[tuple[tuple[float, int], ...], ...]
    wobble: float
    word_bits: int

    @classmethod
    def of(cls, spec: NarrowbandSpec) -> "Demand":
        """Return that of a spec."""
        (passed, stopped), keys, stream = spec.half_widths, spec.filter, spec.stream
        limits = keys.ripple_db, keys.attenuation_db, 0, keys.phase_error_deg
        mask = Mask(((0, passed),), ((stopped, 0.5),), *limits)
        allowed = min(10 ** (-spec.spur_db / 20), _RIPPLE_SHARE * mask.tightest_allowance)
        wobble = math.sqrt(1 + allowed) - 1 if stream.stays_in_place else allowed
        word_bits = spec.output_format.bits + 6 + 3 * stream.ends_in_polar
        return cls(
            mask, stream.decimation, stream.stays_in_place, _neighbours(spec), wobble, word_bits
        )

    @property
    def passed(self) -> float:
        """The passband's edge."""
        return self.mask.passbands[0][1]

    @property
    def stopped(self) -> float:
        """The stopband's edge."""
        return self.mask.stopbands[0][0]


def _neighbours(spec: NarrowbandSpec) -> tuple[tuple[tuple[float, int], ...], ...]:
    ends = sorted({end for band in spec.center_ranges for end in band})
    is_one = spec.stream.stays_in_place and not spec.tuning.center
    rows = []
    for group in [ends] if is_one else [[end] for end in ends]:
        copies = group + [-center for center in group] * (spec.stream.input == "real")
        for at, center in enumerate(group):
            others = copies[:at] + copies[at + 1 :]
            rows.append([abs((other - center + 0.5) % 1 - 0.5) / 2 for other in others])
    least = min((min(row) for row in rows if row), default=0)

    def rounded(distance: float) -> float:
        """To quarter octaves, so that many bands have few distances."""
        return float(least * 2 ** (math.floor(4 * math.log2(distance / least)) / 4))

    return tuple(sorted({tuple(sorted(Counter(map(rounded, row)).items())) for row in rows}))
