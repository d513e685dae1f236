"""What a ``narrowband`` spec asks of a bank: a mask to fit each centre to, and a judge of all."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gaussmith.model.asft.fitting.form import Form
from gaussmith.model.asft.fitting.mask import fit_mask
from gaussmith.model.asft.response import Paths, Transfer
from gaussmith.model.asft.sidelobes import judge_bands
from gaussmith.model.asft.spec import MAX_BANK_BINS, MAX_BINS
from gaussmith.model.mask import Band, Mask, decibels
from gaussmith.model.narrowband.spec import NarrowbandSpec


@dataclass(frozen=True)
class _Circle(Mask):
    """The whole circle, cut open opposite the one passband, so that no band wraps round."""

    @property
    def transitions(self) -> tuple[Band, ...]:
        ((low, high),), (below, above) = self.passbands, self.stopbands
        return (below[1], low), (high, above[0])


@dataclass(frozen=True)
class Demand:
    """The masks of a bank.

    Attributes:
        fits: That of each centre's own bins.
        masks: That of each sum.
        paths: How signals enter and leave.
        form: Of the resonators.
        wobble: How far the mixer after the bank can be from a true one, as a share of the signal.
        is_joint: The centres add up, and each makes up for what the others leak into its band.
    """

    fits: tuple[Mask, ...]
    masks: tuple[Mask, ...]
    paths: Paths
    form: Form
    wobble: float = 0
    is_joint: bool = False

    @classmethod
    def of(cls, spec: NarrowbandSpec, paths: Paths, form: Form, wobble: float = 0) -> "Demand":
        """Return the demand of ``spec``, which leaves room for the mixer."""
        fits = (_tightened(own_mask(spec, n), 1 + wobble, wobble) for n in range(len(spec.centers)))
        return cls(tuple(fits), spec.masks, paths, form, wobble)

    def shared(self, ways: int) -> "Demand":
        """Return it with each centre leaking so little that ``ways`` of them may add up."""
        if ways == 1:
            return replace(self, is_joint=True)
        first = self.fits[0]
        own = min(first.stop_allowance / ways, first.tightest_allowance / (2 * ways))
        factor, leak = first.stop_allowance / own, own * (ways - 1)
        return replace(self, fits=tuple(_tightened(mask, factor, leak) for mask in self.fits))

    def alone(self) -> "Demand":
        """Return that of the centre farthest from DC and Nyquist, where half a band would do."""
        mask = min(self.fits, key=lambda mask: abs(sum(mask.passbands[0]) / 2 - 0.25))
        return Demand((mask,), (mask,), self.paths._replace(bands=1, bypass=False), self.form)

    def fitted(
        self, bank: Transfer, *, fine: bool = False, give_up: float = math.inf
    ) -> tuple[Transfer, float]:
        """Fit each centre's bins as :func:`fit_mask` does. Return the bank and the worst level."""
        runs, levels = bank.split(len(self.fits)), [0.0] * len(self.fits)
        for joint in (False, *[True] * (1 + fine) * self.is_joint):
            for at, mask in enumerate(self.fits):
                others = _together(runs[:at] + runs[at + 1 :]) if joint else None
                runs[at], levels[at] = fit_mask(runs[at], mask, others, fine=fine, give_up=give_up)
        return replace(bank, weights=_together(runs).weights), max(levels)

    def is_met_by(self, bank: Transfer) -> bool:
        """Tell whether every sum meets its mask."""
        return all(check.passed for check in judge_bands(bank, self.masks, self.wobble))


def most_bins(spec: NarrowbandSpec) -> int:
    """Return the most that each centre may have."""
    return min(spec.filter.max_bins or MAX_BINS, MAX_BANK_BINS // len(spec.centers))


def own_mask(spec: NarrowbandSpec, index: int) -> Mask:
    """Return the mask of one centre, as if there were no other."""
    mask, center, (kept, passed) = spec.bank_mask(index), spec.centers[index], spec.half_widths
    if not spec.paths.one_sided:
        return mask
    stopbands = (center - 0.5, center - passed), (center + passed, center + 0.5)
    limits = mask.ripple_db, mask.attenuation_db, center - 0.5, mask.phase_error_deg
    return _Circle(((center - kept, center + kept),), stopbands, *limits)


def _together(runs: list[Transfer]) -> Transfer:
    poles, weights = (
        np.concatenate(x) for x in zip(*((x.poles, x.weights) for x in runs), strict=True)
    )
    return replace(runs[0], poles=poles, weights=weights)


def _tightened(mask: Mask, factor: float, taken: float) -> Mask:
    """Lower the stopbands by ``factor``, and take up to half of the passband's allowance away."""
    if not taken:
        return mask
    left = max(mask.pass_allowance - taken, mask.pass_allowance / 2)
    depth = mask.attenuation_db + decibels(factor)
    if phase := mask.phase_error_deg:
        phase = max(phase - math.degrees(taken), phase / 2)
    return replace(mask, ripple_db=-decibels(1 - left), attenuation_db=depth, phase_error_deg=phase)
