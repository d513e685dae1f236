"""The inner words of a run from reset, which follow exactly from its samples and its states."""

import numpy as np

from gaussmith.model.asft.kernels import Array
from gaussmith.model.asft.words import Recursion, SummedBank
from gaussmith.model.engine import Trace
from gaussmith.model.formats import Format, Rounder


def sum_traces(
    bank: SummedBank, samples: Array, states: Array, kept: slice = slice(None)
) -> tuple[Trace, Array]:
    """Return the trimmed states at the ``kept`` times of a run, and the sums by band and part."""
    word, states = Format(bits=bank.any_sum_bits), states[kept]
    trimmed = Rounder.of(bank.trim_bits, bank.resonators.rounding).apply(states)
    parts, words = _in(word, bank.word_weights), _in(word, trimmed)
    words = words.reshape(len(states), *parts.shape[1:])
    sums = np.stack([(words * x).sum(axis=(2, 3)) for x in parts], -1)
    sums <<= bank.weighted_shift
    if bank.direct_code:
        old = _delayed(samples, bank.direct_lag)[kept].reshape(len(sums), 1, bank.resonators.inputs)
        sums += bank.direct_code * _in(word, old[..., : bank.outputs]) << bank.direct_shift
    weighted = slice(1 + max(term.word for row in bank.rows for term in row))
    return Trace(bank.trimmed, trimmed[..., weighted], bank.trim_bits, states[..., weighted]), sums


def recursion_traces(r: Recursion, samples: Array, states: Array) -> dict[str, Trace]:
    """Return the signals of a run from reset up to its ``states``, whose last axis is the word."""
    old = _delayed(samples, 2 * r.half_length)
    drive = (_in(r.drive, samples) << r.comb_bits) - r.comb * _in(r.drive, old)
    low = (samples << r.comb_bits) - r.comb * old
    traces = {"input": Trace(r.sample, samples), "comb": Trace(r.comb_output, drive)}
    if r.difference_lag:
        drive, low = (x - _delayed(x, r.difference_lag) for x in (drive, low))
        traces["difference"] = Trace(r.drive, drive)

    # These sums may wrap in 64 bits, which leaves the bits that the rounding drops.
    p, q = np.array(r.feedback).T
    a, b = np.moveaxis(_delayed(states, 1).reshape(len(states), len(p), 2), -1, 0)
    if r.is_coupled:
        sums = np.stack([p * a - q * b, q * a + p * b], -1)
    else:
        sums, states = (p * a - q * b).reshape(states[..., ::2].shape), states[..., ::2]
    sums[..., : r.inputs] += (low << r.comb_shift).reshape(len(samples), 1, r.inputs)
    return traces | {"state": Trace(r.state, states, r.pole_fraction, sums.reshape(states.shape))}


def _delayed(words: Array, lag: int) -> Array:
    old = np.zeros_like(words)
    old[lag:] = words[:-lag]
    return old


def _in(word: Format, codes: Array) -> Array:
    """Return ``codes`` in a type whose arithmetic is exact for results in ``word``."""
    return codes.astype(np.int64 if word.bits <= 64 else object)
