"""The response of a kernel, measured so that no sidelobe is missed.

A *half* is a symmetric kernel of odd length from its centre outwards. Its zero-phase response is
``A(f) = half[0] + 2·Σ half[n]·cos(2πfn)``.
"""

from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from gaussmith.model.engine import Complexes, Floats
from gaussmith.model.mask import Band, Mask

_OVERSAMPLING = 8
"""Grid points per 1/taps, so at least 16 in each period of the fastest cosine."""

_NODES = np.arange(-11, 13)
_WEIGHTS = np.array([(-1.0) ** k * comb(len(_NODES) - 1, k) for k in range(len(_NODES))])
"""Lagrange interpolation on 24 such points is within 1e-17·Σ|h| of the response."""

_PRECISE_BELOW = 1e-11
_PEAKS_REFINED = 32
_CHUNK = 1 << 15


def mirrored(half: NDArray[Any]) -> NDArray[Any]:
    """Return the whole kernel."""
    return np.concatenate([half[:0:-1], half])


def turns(frequency: float, offsets: NDArray[np.int64]) -> Floats:
    """Return ``frequency·offsets`` modulo one, in ±½, with no error that grows with the offset."""
    scaled = np.uint64(round(frequency * 2.0**64) % (1 << 64))
    wrapped = (offsets.astype(np.uint64) * scaled).view(np.int64)
    return wrapped.astype(np.float64) * 2.0**-64


def cosines(frequencies: ArrayLike, offsets: NDArray[np.int64]) -> Floats:
    """Return the matrix that takes the taps at ``offsets`` to the response at ``frequencies``."""
    phases = np.array([turns(f, offsets) for f in np.asarray(frequencies, float).tolist()])
    matrix: Floats = np.cos(2 * np.pi * phases) * np.where(offsets == 0, 1.0, 2.0)
    return matrix


def phasors(frequencies: ArrayLike, offsets: NDArray[np.int64]) -> Complexes:
    """Return the response at each of ``frequencies`` to a tap at each of ``offsets``."""
    phases = np.array([turns(f, offsets) for f in np.asarray(frequencies, float).tolist()])
    return np.asarray(np.exp(-2j * np.pi * phases))


def is_zero_phase(kernel: Floats) -> bool:
    """Tell whether a kernel is that of a half."""
    return len(kernel) % 2 == 1 and np.array_equal(kernel, kernel[::-1])


def spectrum_of(kernel: Floats, mask: Mask | None) -> "Spectrum":
    """Return the response of any kernel, less the delay of its tap ``len(kernel) // 2``."""
    if is_zero_phase(kernel):
        return Spectrum(kernel[len(kernel) // 2 :], mask)
    return ComplexSpectrum(kernel)


def _grid_size(taps: int) -> int:
    return max(256, 1 << (_OVERSAMPLING * taps).bit_length())


class Spectrum:
    """The zero-phase response of ``half``, precise enough to judge it against ``mask``."""

    def __init__(self, half: Floats, mask: Mask | None) -> None:
        self._size = _grid_size(2 * len(half) - 1)
        series = np.concatenate([half[:1], 2 * half[1:]])
        self._grid: NDArray[Any]
        if mask and min(mask.pass_allowance, mask.stop_allowance) < _PRECISE_BELOW:
            from gaussmith.model.fir.double_double import cosine_transform

            self._grid = cosine_transform(series, self._size)
        else:
            self._grid = fft.rfft(series, self._size).real.copy()

    def main_lobe(self) -> Band:
        """Return the band about the highest gain, as far as it stays within 3 dB of that."""
        gains = np.abs(self._grid[: self._size // 2 + 1])
        top, below = int(gains.argmax()), np.flatnonzero(gains < gains.max() / np.sqrt(2))
        first, last = (
            below[below < top].max(initial=0),
            below[below > top].min(initial=len(gains) - 1),
        )
        return int(first) / self._size, int(last) / self._size

    def at(self, frequencies: ArrayLike) -> NDArray[Any]:
        """Return the response at any frequencies."""
        places = np.asarray(frequencies, float) * self._size
        pieces = np.array_split(places.ravel(), places.size // _CHUNK + 1)
        return np.concatenate([self._between(piece) for piece in pieces]).reshape(places.shape)

    def peaks(self, band: Band, sign: int, count: int) -> Floats:
        """Return the frequencies of the highest ``count`` maxima of ``sign·A`` in ``band``."""
        first, last = int(band[0] * self._size), int(band[1] * self._size) + 1
        values = sign * self._level(self._on_grid(np.arange(first - 1, last + 2)))
        rise, fall = values[1:-1] - values[:-2], values[1:-1] - values[2:]
        found = np.flatnonzero((rise >= 0) & (fall > 0))
        # The vertex of the parabola through each maximum and its neighbours.
        rise, fall = rise[found], fall[found]
        offset = (rise - fall) / (2 * (rise + fall))
        best = np.argsort(-(values[found + 1] + (rise - fall) * offset / 4), kind="stable")[:count]
        return np.clip((first + found + offset)[best] / self._size, *band)

    def limits(self, band: Band) -> tuple[float, float]:
        """Return the least and the greatest value of the response over ``band``."""
        return -self._highest(band, -1), self._highest(band, 1)

    def extremes(self, band: Band) -> tuple[float, float]:
        """Return the least and the greatest magnitude over ``band``."""
        low, high = self.limits(band)
        return max(low, -high, 0.0), max(-low, high)

    def _highest(self, band: Band, sign: int) -> float:
        centres = np.append(self.peaks(band, sign, _PEAKS_REFINED), band)
        for reach in (1 / 4, 1 / 32, 1 / 256):
            near = np.clip(centres[:, None] + np.linspace(-reach, reach, 9) / self._size, *band)
            values = sign * self._level(self.at(near))
            centres = near[np.arange(len(near)), values.argmax(axis=1)]
        return float(values.max())

    def _level(self, values: NDArray[Any]) -> Floats:
        return values

    def _on_grid(self, indices: NDArray[np.int64]) -> NDArray[Any]:
        wrapped = indices % self._size
        return np.asarray(self._grid[np.minimum(wrapped, self._size - wrapped)])

    def _between(self, places: Floats) -> NDArray[Any]:
        below = np.floor(places)
        values = self._on_grid(below.astype(np.int64)[:, None] + _NODES)
        rest = np.clip(places - below, 1e-100, 1 - 2.0**-53)
        weights = _WEIGHTS / (rest[:, None] - _NODES)
        # Taking out the nearest value keeps a ripple of 1e-13 apart from the gain of one below it.
        base = values[:, -_NODES[0]]
        return np.asarray(base + ((values - base[:, None]) * weights).sum(1) / weights.sum(1))


class ComplexSpectrum(Spectrum):
    """The response of any other kernel, in doubles. Its peaks and limits are the magnitude's."""

    def __init__(self, kernel: Floats) -> None:
        self._size = _grid_size(len(kernel))
        padded = np.pad(kernel, (0, self._size - len(kernel)))
        self._grid = fft.rfft(np.roll(padded, -(len(kernel) // 2)))

    def _level(self, values: NDArray[Any]) -> Floats:
        return np.asarray(np.abs(values))

    def _on_grid(self, indices: NDArray[np.int64]) -> NDArray[Any]:
        values = super()._on_grid(indices)
        return np.where(indices % self._size > self._size // 2, values.conj(), values)
