"""Taking a 1D filter's delay out of a recording, with no step at either end."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.engine import Engine
from gaussmith.model.protocol import Design

Blocks = Iterator[NDArray[Any]]

_log = logging.getLogger(__name__)


def lag(design: Design) -> int:
    """Return the delay in results. Samples in front would make it whole, but turn the phase."""
    decimation = design.output_port.decimation
    results = int(design.delay + decimation // 2) // decimation
    if left := design.delay - results * decimation:
        _log.info(
            f"aligned to the nearest result: the output {'lags' if left > 0 else 'leads'} by "
            f"{abs(left)} of the input's samples"
        )
    return results


def lead(design: Design) -> int:
    """Return how many results are made, and dropped, before the recording's first.

    A band that is moved to 0 Hz starts from rest, since its phase counts from the first sample.
    """
    cycles = 0 if design.output_port.centers else -(-(design.taps - 1) // design.cycle)
    return cycles * design.cycle // design.output_port.decimation


def extended(blocks: Blocks, design: Design, engine: Engine, results: int, most: int) -> Blocks:
    """Settle ``engine`` on the first sample, and hold the last one for ``results`` more."""
    block = next(blocks)
    for held in _held(block[:1], lead(design) * design.output_port.decimation, most):
        engine.process(held)
    engine.overflows, engine.first_overflow = 0, None
    yield block
    for block in blocks:
        yield block
    yield from _held(block[-1:], results * design.output_port.decimation, most)


def _held(sample: NDArray[Any], length: int, most: int) -> Blocks:
    for start in range(0, length, most):
        yield np.repeat(sample, min(most, length - start), axis=0)
