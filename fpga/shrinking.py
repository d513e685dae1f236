"""For a core that does not fit, a change of keys that was built and found to fit."""

import math
from collections.abc import Callable, Iterator
from itertools import islice

from gaussmith.fpga.parts import Resources
from gaussmith.model.errors import CheckError, InputError
from gaussmith.model.protocol import Design
from gaussmith.model.remedies import Keys, spelled, tried, value_of, wider_transitions
from gaussmith.model.spec import Spec
from gaussmith.model.storage import with_keys
from gaussmith.model.targets import Target
from gaussmith.rtl.blocks import block_rams
from gaussmith.rtl.cores import core
from gaussmith.rtl.shell import Core

Fits = Callable[[Design], bool]
"""Runs the tools on a design."""

_MOST_RUNS = 4
_MOST_PAIRS = 40
_LEAN_FORMS = "goertzel", "chain", "separable", "chebyshev"
"""A method refuses those that are not its own."""

_CLOCKS = "hardware.clocks_per_sample"
_FAST_CLOCK_HZ = 150e6
"""A fold that needs a faster clock than this to keep up is offered last."""


def smaller(design: Design, target: Target, used: Resources, room: Resources, fits: Fits) -> str:
    """Return a change whose core fits ``room`` and is as sound as this one, or nothing.

    A core's own count of its multipliers and RAMs picks the few that the tools are run on.
    """
    for keys, option, built in islice(_promising(design, target, used, room), _MOST_RUNS):
        if fits(option):
            needed = option.input_port.rate * built.clocks_per_sample / 1e6
            clock = f", with a clock of {needed:.4g} MHz or more" * (_CLOCKS in keys and needed > 1)
            return f"{spelled(keys)}: tried, and it fits{clock}"
    return ""


def _promising(
    design: Design, target: Target, used: Resources, room: Resources
) -> Iterator[tuple[Keys, Design, Core]]:
    spec, seen = design.faithful_spec(), {core(design, target=target).cost}
    excess = max(a / b for a, b in zip(used[:3], room[:3], strict=True) if b)
    for change in _changes(spec):
        option = tried(spec, change) if change else design
        if not option or len(option.assessment.failures) > len(design.assessment.failures):
            continue
        for keys, folded, built in _folds(option, target, excess, is_asked=not change):
            cost = built.cost
            has_room = cost.dsp <= (room.dsp or math.inf) and block_rams(built, target) <= room.bram
            if has_room and cost not in seen:
                seen.add(cost)
                yield change | keys, folded, built
                # Logic is not counted beforehand, so one more fold gets a run if that was short.
                if change or used.lut <= room.lut:
                    break


def _folds(
    design: Design, target: Target, excess: float, *, is_asked: bool
) -> Iterator[tuple[Keys, Design, Core]]:
    """Yield the core as it is, unless it ``is_asked`` for, and then ever slower ones."""
    try:
        built = core(design, target=target)
    except (CheckError, InputError):
        return
    if not is_asked:
        yield {}, design, built
    if _CLOCKS not in design.spec.key_paths() or excess <= 1:
        return
    clocks = max(built.clocks_per_sample, value_of(design.spec, _CLOCKS) or 1)
    most = _FAST_CLOCK_HZ / design.input_port.rate
    counts = [min(math.ceil(clocks * excess * factor), 10**9) for factor in (1, 2, 4, 16, 256)]
    for count in sorted(
        {min(count, int(most)) if most > clocks + 1 else count for count in counts}
    ):
        # No key of [hardware] but the target changes the integers.
        folded = design.model_copy(update={"spec": with_keys(design.spec, {_CLOCKS: count})})
        yield {_CLOCKS: count}, folded, core(folded, target=target)


def _changes(spec: Spec) -> Iterator[Keys]:
    """Yield them from the one that gives up least: a fold alone, a form, a width, a mask; pairs."""
    simpler = [*_simpler(spec)]
    shorter = [keys for factor in (2, 4, 16, 64, 256) for keys in _scaled(spec, factor)]
    yield from ({}, *simpler, *shorter)
    yield from islice((a | b for b in shorter for a in simpler), _MOST_PAIRS)


def _simpler(spec: Spec) -> Iterator[Keys]:
    """Yield what takes less arithmetic."""
    if "filter.form" in spec.key_paths():
        own = value_of(spec, "filter.form")
        yield from ({"filter.form": form} for form in _LEAN_FORMS if form != own)
    for bits in (x for x in (16, 12, 8) if x < spec.fixed.input_bits):
        output = {"fixed.output_bits": bits} if (spec.fixed.output_bits or 0) > bits else {}
        yield {"fixed.input_bits": bits, **output}
    if "filter.tolerance" in spec.key_paths():
        own = value_of(spec, "filter.tolerance") or 0
        yield from ({"filter.tolerance": x} for x in (0.03, 0.1) if x > own)
    yield from wider_transitions(spec)


def _scaled(spec: Spec, factor: int) -> Iterator[Keys]:
    """Yield what shortens the stored past by about ``factor``."""
    paths = "hardware.pixels_per_clock", "stream.channels", "hardware.image_width", "filter.sigma"
    for path in paths:
        if (value := value_of(spec, path) or 0) >= factor:
            yield {path: value // factor}
    widths = [x for x in ("filter.passband_width", "filter.stopband_width") if value_of(spec, x)]
    if widths:
        yield {path: factor * value_of(spec, path) for path in widths}
    if value_of(spec, "filter.recipe"):
        pairs = zip(
            *(value_of(spec, f"filter.{x}band_edge") for x in ("pass", "stop")), strict=True
        )
        yield {"filter.stopband_edge": [float(f"{a + factor * (b - a):.6g}") for a, b in pairs]}
    if (length := value_of(spec, "filter.half_length") or 0) >= factor:
        yield {"filter.half_length": length // factor}
