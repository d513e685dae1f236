"""The streaming engines of an FIR filter."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaussmith.model.compiled import Limiter
from gaussmith.model.engine import BitTrueEngine, Codes, Engine, Floats, Trace, as_codes, as_samples
from gaussmith.model.fir.kernels import Products, run_fixed, run_float
from gaussmith.model.fir.realization import IntegerKernel
from gaussmith.model.fir.twin import exact_sums
from gaussmith.model.formats import Format, Rounder
from gaussmith.model.lanes import LANES, NARROW, WIDE
from gaussmith.model.stages.stage import Block, Link, Words

_BLOCK_PRODUCTS = 1 << 28
"""A compiled call does about this much work at most, so that Ctrl-C is heard."""


class _Streaming(Engine):
    """Keeps the last ``taps - 1`` samples, and feeds a compiled kernel whole vectors."""

    def __init__(self, taps: int, dtype: type) -> None:
        self._past: NDArray[Any] = np.zeros(taps - 1, dtype)
        self._block = max(1, min(_BLOCK_PRODUCTS // taps, 1 << 16) // LANES) * LANES

    def _stream(self, samples: NDArray[Any], run: Any) -> NDArray[Any]:
        dtype, kept = self._past.dtype, len(self._past)
        output = np.empty(len(samples) + LANES, dtype)
        for start in range(0, len(samples), self._block):
            block = samples[start : start + self._block].astype(dtype, copy=False)
            line = np.concatenate([self._past, block, np.zeros(LANES, dtype)])
            run(line, len(block), output[start:])
            self._past = line[len(block) : len(block) + kept]
        return output[: len(samples)]


class FloatEngine(_Streaming):
    """Filters in double precision with taps that are scaled from input to output LSBs."""

    def __init__(self, taps: Floats) -> None:
        super().__init__(len(taps), np.float64)
        self._run = partial(run_float, Products.of(taps), np.zeros(LANES))

    def process(self, samples: ArrayLike) -> Floats:
        """Filter the next block."""
        return self._stream(as_samples(samples), self._run)


class FixedEngine(_Streaming, BitTrueEngine):
    """The bit-true model of one real signal, with no divisor."""

    def __init__(self, integers: IntegerKernel) -> None:
        super().__init__(integers.taps, np.int64)
        self._integers = integers
        gain, shift = max(0, -integers.shift), max(0, integers.shift)
        self._products = Products.of(np.array(integers.codes, np.int64) << gain)
        self._word = NARROW if integers.accumulator.bits + gain <= 64 else WIDE
        self._rounder = Rounder.of(shift, integers.rounding, 64 * len(self._word))
        self._limiter = Limiter.of(integers.result, integers.overflow)

    def process(self, samples: ArrayLike) -> Codes:
        """Filter the next block of codes."""
        return self._stream(as_codes(samples, self._integers.sample), self._run)

    def trace(self, samples: ArrayLike) -> dict[str, Trace]:
        """Return the input, the accumulator and the output."""
        integers = self._integers
        codes = as_codes(samples, integers.sample).astype(np.int64)
        if integers.accumulator.bits > 64:
            sums = np.array(exact_sums(integers, codes), object)
        else:
            sums = np.convolve(np.append(codes, 0), integers.codes[: len(codes) + 1])[: len(codes)]
        return {
            "input": Trace(integers.sample, codes),
            "accumulator": Trace(integers.accumulator, sums),
            "output": Trace(integers.result, self.process(codes), max(0, integers.shift), sums),
        }

    def _run(self, line: Codes, count: int, output: Codes) -> None:
        arithmetic = self._word, self._rounder, self._limiter
        self._count(count, *run_fixed(self._products, line, count, output, *arithmetic))


def with_accumulator(link: Link, name: str, word: Format) -> Link:
    """Return a stage's link, which also traces the sums that its result ``name`` comes from."""

    def run(words: Words, block: Block) -> Words:
        codes = link(words, block)
        if block.traces is not None:
            result = block.traces.pop(name)
            block.traces |= {"accumulator": Trace(word, result.unrounded), name: result}
        return codes

    return run
