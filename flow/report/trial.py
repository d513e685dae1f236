"""Running the model on the report's input: the user's, or else a generated one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaussmith.flow.report.page import counted
from gaussmith.model.engine import Codes, Floats
from gaussmith.model.protocol import Design, StreamDesign

_SAMPLES = 1 << 18
_RESULTS = 128
_WORDS = 1 << 23
_FRAME = (1080, 1920)
_ZONE_PLATE = 480


@dataclass(frozen=True, eq=False)
class Trial:
    """One run of the model.

    Attributes:
        name: What the input is.
        extent: How much of it was run.
        is_generated: The user gave no input.
        input: The codes that went in.
        output: What came out, in output LSBs.
        ideal: What the float design gives.
        engine: ``fixed``, or ``float`` for a design that has no integers.
        overflows: How many outputs overflowed.
        all_errors: ``fixed - quantized``; NaN where the output is not in range.
    """

    name: str
    extent: str
    is_generated: bool
    input: Codes
    output: NDArray[Any]
    ideal: Floats
    engine: str
    overflows: int
    all_errors: Floats

    @property
    def errors(self) -> Floats:
        """``fixed - quantized`` wherever the output is in range."""
        return self.all_errors[~np.isnan(self.all_errors)]

    @property
    def caption(self) -> str:
        """What was run."""
        model = "bit-true" if self.engine == "fixed" else "float"
        return f"The {model} model on {self.name}: {self.extent}."


def run_trial(design: Design, signal: ArrayLike | None, name: str | None) -> Trial:
    """Run as much of ``signal`` as a report needs."""
    if signal is None:
        signal, name = _generated(design)
        generated = True
    else:
        generated, name = False, name or "the given input"
    codes, extent = _excerpt(design, design.input_port.checked(signal))
    ideal = design.engine("float").process(codes)
    if design.no_core_reason:
        return Trial(name, extent, generated, codes, ideal, ideal, "float", 0, np.zeros(0))
    engine = design.engine("fixed")
    output, exact = engine.process(codes), design.engine("quantized").process(codes)
    errors = np.where(design.clear_of_overflow(exact), output - exact, np.nan)
    return Trial(name, extent, generated, codes, output, ideal, "fixed", engine.overflows, errors)


def _enough(design: Design) -> int:
    """Return how many samples fill the filter and then resolve its band, within reason."""
    filled = max(1 << 15, min(20 * design.taps, _SAMPLES), 4 * design.taps)
    return max(filled, 2 * design.taps + _RESULTS * design.output_port.decimation)


def _most(design: Design) -> int:
    """Return how many samples fit the memory that a report may take."""
    source, sink = design.input_port, design.output_port
    return min(_WORDS // source.words, _WORDS * sink.decimation // sink.words)


def _excerpt(design: Design, whole: NDArray[Any]) -> tuple[Codes, str]:
    if not design.input_port.frame:
        part = whole[: min(max(_SAMPLES, _enough(design)), _most(design))]
        extent = counted(len(whole), "sample")
        if len(part) < len(whole):
            extent = f"the first {len(part):,} of {extent}"
    else:
        top, left = (
            max(0, size - most) // 2 for size, most in zip(whole.shape, _FRAME, strict=False)
        )
        part = whole[top : top + _FRAME[0], left : left + _FRAME[1]]
        extent = f"{whole.shape[1]} × {whole.shape[0]} pixels"
        if part.shape != whole.shape:
            extent = f"the central {part.shape[1]} × {part.shape[0]} of {extent}"
    return part.astype(np.int64), extent


def _generated(design: Design) -> tuple[Codes, str]:
    word = design.input_format
    if isinstance(design, StreamDesign):
        port = design.input_port
        steps = np.arange(min(_enough(design), _most(design)))
        noise = np.random.default_rng(1).uniform(-1, 1, (len(steps), *port.axes.values()))
        tones = design.centers if design.mask and design.centers[1:] else (design.tone,)
        wave = np.zeros(len(steps), complex)
        for tone in tones:
            wave += np.exp(2j * np.pi * (tone * steps % 1)) / len(tones)
        parts = port.paired(wave if port.parts else wave.real)
        values = word.max * (0.2 * (parts[:, None] if port.channels else parts) + 0.3 * noise)
        return np.rint(values).astype(np.int64), "a generated passband tone in white noise"
    # The frequency grows with the radius, and reaches Nyquist at the middle of each side.
    squares = (np.arange(_ZONE_PLATE) - _ZONE_PLATE / 2) ** 2
    rings = np.cos(np.pi * np.add.outer(squares, squares) / _ZONE_PLATE)
    if channels := design.input_port.channels:
        rings = np.dstack([np.roll(rings, n * _ZONE_PLATE // 12, 1) for n in range(channels)])
    values = word.min + (word.max - word.min) * (0.5 + 0.45 * rings)
    return np.rint(values).astype(np.int64), "a generated zone plate"
