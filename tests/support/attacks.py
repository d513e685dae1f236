"""An attack on each claim that a verdict can make. It learns the terms from the claim's words.

A new guarantee needs a pattern in `ATTACKS` that matches its whole name.
"""

import math
import re
from fractions import Fraction
from functools import cache, cached_property

import numpy as np
from scipy import signal

from gaussmith.model.asft.goertzel import twin as goertzel_twin
from gaussmith.model.asft.twin import recursion
from gaussmith.model.ports import POLAR
from gaussmith.sim.peaks import peak_inputs
from support import goertzel

ATTACKS = {}
LONGEST = 3000
"""Of a 1D input. The references run on Python's integers."""


def attacks(pattern):
    def register(function):
        ATTACKS[pattern] = function
        return function

    return register


def hold_to_its_word(design, verdict=None):
    """Attack every guarantee that is said to hold, and every bound that is given."""
    form = design.summary().get("form")
    is_plain = form != "chain" and "stream" not in design.spec.to_dict()
    kind = (GoertzelTarget if form == "goertzel" else Target) if is_plain else StreamTarget
    target = kind(design, verdict or design.assessment)
    for guarantee in target.verdict.guarantees:
        found = [(f, m) for p, f in ATTACKS.items() if (m := re.fullmatch(p, guarantee.name))]
        assert len(found) == 1, f"no attack is written for: {guarantee.name}"
        ((attack, words),) = found
        if guarantee.holds:
            attack(target, **words.groupdict())
    for field, attack in BOUNDS.items():
        if (bound := getattr(target.verdict, field)) is not None:
            attack(target, bound)


class Target:
    """A design, with its responses as its engines show them, and the inputs that follow."""

    def __init__(self, design, verdict=None, length=None):
        self.design, self.verdict = design, verdict or design.assessment
        self.length = length or min(6 * design.taps, LONGEST)
        self.sample, self.word = design.input_format, design.output_format
        self.is_image = design.dimensions == 2
        self.full_scale = self.sample.max + 1
        self.dice = np.random.default_rng(1)

    @cached_property
    def impulse(self):
        if self.is_image:
            return np.pad([[1]], self.design.taps)
        return np.eye(1, self.length, dtype=int)[0]

    def responses(self, engine):
        """From an input LSB to each output word, in its LSBs."""
        results = self.design.engine(engine).process(self.impulse)
        if self.is_image:
            reach = self.design.taps // 2
            return [results[reach + 1 : -reach - 1, reach + 1 : -reach - 1]]
        return list(results.reshape(len(results), -1).T)

    def matched(self, responses, amplitude=None):
        """For each response, the inputs that drive it highest and lowest."""
        amplitude = self.full_scale if amplitude is None else amplitude
        low, high = max(-amplitude, self.sample.min), min(amplitude, self.sample.max)
        return [np.where(s * np.flip(h) > 0, high, low) for h in responses for s in (1, -1)]

    def noise(self, amplitude):
        low, high = max(-amplitude, self.sample.min), min(amplitude, self.sample.max)
        return self.dice.integers(low, high, (24, 24) if self.is_image else 600, endpoint=True)

    @cached_property
    def inputs(self):
        worst = self.matched(self.responses("quantized"))
        flat = [np.full_like(worst[0], end) for end in (self.sample.min, self.sample.max)]
        noise = [self.noise(self.full_scale), self.noise(self.full_scale // 4), self.noise(1)]
        return [*worst, *flat, *noise, *self._steered()]

    def _steered(self):
        """Each input LSB is chosen to push the roundings of the recursion one way at the end."""
        if self.resonators is None or self.verdict.error_bound_lsb is None:
            return
        r, count = self.resonators, 120
        poles, length = r.rounded_poles, 2 * r.half_length
        bank = getattr(self.design, "bank", None)
        weights = bank.transfer.weights if bank else np.eye(1, len(poles))[0]
        rounded = ROUNDED[r.rounding]
        reach = min(self.full_scale // 4, 200)
        choices = np.arange(-reach, reach + 1)
        for sign in (1, -1):
            codes, state = [], np.zeros(len(poles), complex)
            for n in range(count):
                old = codes[n - length] if n >= length else 0
                drive = (choices - r.comb_gain * old) * 2.0**r.guard_bits
                exact = poles * state + drive[:, None]
                states = rounded(exact.real) + 1j * rounded(exact.imag)
                coming = poles * states
                errors = rounded(coming.real) + 1j * rounded(coming.imag) - coming
                best = np.argmax(sign * (errors @ (weights * poles ** max(0, count - 2 - n))).real)
                codes.append(choices[best])
                state = states[best]
            yield np.array(codes)

    @property
    def resonators(self):
        return getattr(getattr(self.design, "bank", self.design), "resonators", None)

    def exact(self, codes):
        """The quantized filter in output LSBs, free of the error that doubles gather in a loop."""
        if self.resonators is None:
            return self.design.engine("quantized").process(codes)
        r, bank = self.resonators, getattr(self.design, "bank", None)
        states, places = exact_states(r, codes), 100 + self.sample.fraction - self.word.fraction
        if bank is None:
            shape = len(codes), *self.design.output_port.axes.values()
            return (states * Fraction(2) ** -places).reshape(shape)
        old = np.pad(codes, (2 * r.half_length, 0))[: len(codes)].astype(object)
        weights = np.array(bank.weights, object) * (1, -1)
        total = (states * weights).sum(axis=(1, 2)) + (bank.direct * old << 100)
        return total * Fraction(2) ** -(places + bank.weight_fraction) + self.bypassed(codes)

    def bypassed(self, codes):
        """What a notch adds from the middle of its delay line."""
        late = np.pad(codes, (self.resonators.half_length, 0))[: len(codes)].astype(object)
        scale = Fraction(2) ** (self.word.fraction - self.sample.fraction)
        return late * scale * self.design.bank.bypass

    def overflows(self, codes):
        engine = self.design.engine()
        engine.process(codes)
        return engine.overflows

    def state_responses(self):
        r = self.resonators
        comb = self.impulse - r.comb_gain * np.roll(self.impulse, 2 * r.half_length)
        ringing = [signal.lfilter([1], [1, -pole], comb) for pole in r.rounded_poles]
        return [*np.real(ringing), *np.imag(ringing)]

    def clips(self, codes):
        return any(clipped for _, clipped, _ in recursion(self.resonators, codes))


class GoertzelTarget(Target):
    def _steered(self):
        rounded, reach = ROUNDED[self.resonators.rounding], min(self.full_scale // 4, 200)
        if self.verdict.error_bound_lsb is None:
            return []
        return [goertzel.steered(self.design.bank, 120, rounded, reach, x) for x in (1, -1)]

    def exact(self, codes):
        return goertzel.exact_output(self.design.bank, codes) + self.bypassed(codes)

    def state_responses(self):
        return goertzel.state_responses(self.resonators, self.length)

    def clips(self, codes):
        return any(x for *_, x in goertzel_twin.recursion(self.resonators, codes.tolist()))


class StreamTarget(Target):
    """Any streams. It may vary with time, so a response is that of the last result of a run."""

    resonators = None

    def __init__(self, design, verdict=None):
        decimation = design.output_port.decimation
        super().__init__(design, verdict, -(-min(design.taps, 100) // decimation) * decimation)
        self.shape = self.length, *design.input_port.axes.values()

    @cache  # noqa: B019 - it lives for one test
    def responses(self, engine):
        """Each channel has its share of the first one's. An envelope hides them: see `inputs`."""
        source, sink = self.design.input_port, self.design.output_port
        channels, rows = source.channels or 1, []
        for time, part in np.ndindex(self.length, len(source.parts) or 1):
            impulse = np.zeros(self.shape, int)
            source.arranged(impulse)[time, ..., part] = 1
            last = self.design.engine(engine).process(impulse)[-1].reshape(channels, -1)[0]
            if sink.parts == POLAR:
                last = (last[::2] * np.exp(-1j * np.pi * last[1::2] / self.word.min)).view(float)
            rows.append(last)
        if self.design.spec.stream.result == "envelope":
            return [np.zeros(self.shape)]
        each = np.reshape(np.transpose(rows), (-1, self.length, 1, len(source.parts) or 1))
        return [np.flip(np.repeat(x, channels, 1).reshape(self.shape)) / channels for x in each]

    def matched(self, responses, amplitude=None):
        worst = np.flip(self.design.worst_case_input())
        return super().matched([*responses, worst], amplitude)

    def noise(self, amplitude):
        low, high = max(-amplitude, self.sample.min), min(amplitude, self.sample.max)
        return self.dice.integers(low, high, (600, *self.shape[1:]), endpoint=True)


def without_phase(target, results):
    return results[..., 0] if target.design.output_port.parts == POLAR else results


ROUNDED = {
    "half_even": np.rint,
    "half_up": lambda x: np.floor(x + 0.5),
    "truncate": np.floor,
    "toward_zero": np.trunc,
}


def exact_states(r, codes):
    """Each state by sample, bin and part, on integers with 100 bits below the input's LSB."""
    codes, length, states = codes.tolist(), 2 * r.half_length, []
    now = [(0, 0)] * len(r.poles)
    for n, code in enumerate(codes):
        old = codes[n - length] if n >= length else 0
        drive = (code << 100) - (r.comb * old << 100 - r.comb_bits)
        now = [
            ((c * a - s * b >> r.pole_fraction) + drive, s * a + c * b >> r.pole_fraction)
            for (c, s), (a, b) in zip(r.poles, now, strict=True)
        ]
        states.append(now)
    return np.array(states, object)


def error_where_it_fits(target, codes, exact, unless):
    """The largest error, leaving out only results that did saturate or wrap, if that is excused."""
    word, results = target.word, target.design.engine().process(codes)
    results, exact = without_phase(target, results), without_phase(target, exact)
    errors = np.abs(results.astype(exact.dtype) - exact)
    if unless == "saturates":
        beyond = (results == word.max) & (exact > word.max)
        errors = errors[~(beyond | (results == word.min) & (exact < word.min))]
    if unless == "overflows" and target.overflows(codes):
        errors = errors[(results >= 0) & (exact <= word.max + 1)]
    if unless == "wraps" and target.overflows(codes):
        span = 1 << word.bits
        errors = np.minimum(errors % span, -errors % span)
    return float(errors.max(initial=0))


@attacks(
    r"(?:output|magnitude) within (?P<count>[\d.]+) (?P<of_input>input )?LSB "
    r"of the quantized engine(?P<exactly> in exact arithmetic)?"
    r"(?:, unless it (?P<unless>saturates|wraps|overflows))?"
)
def accuracy(target, count, of_input, exactly, unless):
    limit = float(count) * (target.sample.lsb / target.word.lsb if of_input else 1)
    for codes in target.inputs:
        exact = target.exact(codes) if exactly else target.design.engine("quantized").process(codes)
        error = error_where_it_fits(target, codes, exact, unless)
        assert error <= limit, f"the output is {error:.0f} LSB off"


@attacks(
    r"phase within (?P<fixed>[\d.]+) \+ (?P<falling>[\d.]+)/m LSB of the quantized engine, "
    r"where its magnitude is m of full scale, at least (?P<least>\d+) LSB and in range"
)
def phase(target, fixed, falling, least):
    full = -target.word.min
    for codes in [*target.inputs, target.noise(max(1, target.full_scale >> 9))]:
        made, exact = (target.design.engine(name).process(codes) for name in ("fixed", "quantized"))
        counts = (int(least) <= exact[..., 0]) & (exact[..., 0] <= target.word.max)
        errors = np.abs((made - exact + full) % (2 * full) - full)[..., 1][counts]
        limits = float(fixed) + float(falling) * full / exact[..., 0][counts]
        assert np.all(errors <= limits), "the phase is too far off"


def traced_words(target):
    for peak in peak_inputs(target.design)[:4]:
        for codes in (peak, ~peak):
            for name, trace in target.design.trace(codes).items():
                assert trace.peak_bits <= trace.format.bits, f"{name} overflows"
                assert name != "state" or trace.codes.max() < trace.format.max, "a state overflows"


@attacks("every pole inside the unit circle")
def stability(target):
    if "cosine" in target.design.coefficients:
        cosine, square = (target.design.coefficients[x] for x in ("cosine", "radius_squared"))
        # The triangle of stability of a section of the second order.
        r2 = Fraction(square.codes[0], 1 << square.format.fraction)
        c = Fraction(max(map(abs, cosine.codes)), 1 << cosine.format.fraction)
        assert c - 1 < r2 < 1, "a pole is not inside"
        return
    cos, sin = (target.design.coefficients[f"pole_{part}"] for part in ("real", "imag"))
    radii = [a * a + b * b for a, b in zip(cos.codes, sin.codes, strict=True)]
    assert max(radii) < 4**cos.format.fraction, "a pole is not inside"


@attacks("no state overflows")
def states(target):
    if isinstance(target, StreamTarget):
        traced_words(target)
        return
    parts = sorted(target.state_responses(), key=lambda g: np.abs(g).sum())
    for codes in [*target.matched(parts[-2:]), *target.inputs[-2:]]:
        assert not target.clips(codes), "a state overflows"


@attacks("no accumulator overflow")
def accumulator(target):
    if isinstance(target, StreamTarget):
        traced_words(target)
        return
    kernel = np.array(target.design.coefficients["kernel"].codes, object)
    word = target.design.trace(target.impulse)["accumulator"].format
    for codes in target.matched([kernel]):
        sums = np.cumsum(kernel * codes[::-1].astype(object))
        assert word.min <= min(sums) <= max(sums) <= word.max, "the accumulator overflows"


@attacks("no inner word overflows(?:, however it is tuned)?")
def inner_words(target):
    if isinstance(target, StreamTarget):
        traced_words(target)
        return
    point = np.pad([[target.sample.max]], target.design.taps // 2 + 1)
    traces = list(target.design.trace(point).values())[1:-1]
    kernels = [trace.codes[1:-1, 1:-1] for trace in traces]
    images = np.stack(target.matched(kernels), axis=-1)
    for name, trace in target.design.trace(images).items():
        assert trace.peak_bits <= trace.format.bits, f"{name} overflows"


@attacks(
    r"a flat image (?:passes unchanged|keeps its level, except within (?P<margin>\d+) pixels? of "
    r"its edges)(?:, with its codes times (?P<factor>\d+))?"
)
def flat_image(target, margin, factor):
    margin, top = int(margin or 0), target.sample.max
    levels = np.array([0, 1, top // 2, top - 1, top, *target.dice.integers(0, top, 6)])
    for rows, columns in ((1, 1), (2, 3), (target.design.taps, 4)):
        flat = np.broadcast_to(levels, (rows + 2 * margin, columns + 2 * margin, len(levels)))
        inside = target.design.engine().process(flat)[margin:, margin:][:rows, :columns]
        assert np.all(inside == levels * int(factor or 1)), "a flat image is changed"


@attacks(r"a flat image gives zero(?:, except within (?P<margin>\d+) pixels? of its edges)?")
def flat_image_is_removed(target, margin):
    flat_image(target, margin, "0")


@attacks(r"the output is the exact convolution, rounded once, unless it (?:saturate|wrap)s")
def exact_convolution(target):
    spec = target.design.spec
    numerators, denominator = spec.taps.ratio
    scale = Fraction(target.sample.lsb / target.word.lsb) / denominator
    rounded = {
        "half_even": round,
        "half_up": lambda x: math.floor(x + Fraction(1, 2)),
        "truncate": math.floor,
        "toward_zero": math.trunc,
    }[spec.fixed.rounding]
    mode = {"mirror": "reflect", "reflect": "symmetric", "nearest": "edge"}.get(spec.border)
    for codes in target.inputs:
        padded = np.pad(codes, [[n // 2] * 2 for n in numerators.shape], mode or "constant")
        windows = np.lib.stride_tricks.sliding_window_view(padded.astype(object), numerators.shape)
        sums = (windows * np.flip(numerators)).sum(axis=(2, 3))
        wanted = [target.word.fit(rounded(x * scale), spec.fixed.overflow) for x in sums.flat]
        assert target.design.engine().process(codes).ravel().tolist() == wanted, "it is not exact"


def error_bound(target, bound):
    unless = re.search(
        r"unless it (\w+)", " ".join(x.name for x in target.design.assessment.guarantees)
    )[1]
    # Without feedback the reference is in doubles, which hold a 32-bit result to this.
    doubles = 0 if target.resonators else 2.0 ** (target.word.bits - 47)
    for codes in [*target.inputs[:2], *target.inputs[-4:]]:
        error = error_where_it_fits(target, codes, target.exact(codes), unless)
        assert error <= bound + doubles, "the error bound is broken"


def safe_input(target, share):
    assert 0 <= share <= 1
    amplitude, responses = math.floor(share * target.full_scale), target.responses("quantized")
    inputs = [*target.matched(responses, amplitude), target.noise(amplitude)]
    assert not any(map(target.overflows, inputs)), "a safe input overflows"


def peak_gain(target, gain):
    scale = target.word.lsb / target.sample.lsb
    seen = max(np.abs(h).sum() for h in target.responses("quantized")) * scale
    assert seen <= gain * (1 + 1e-12), "the peak gain is passed"


def coefficient_error(target, bound):
    pairs = zip(target.responses("quantized"), target.responses("float"), strict=True)
    doubles = 2.0 ** (target.word.bits - 44)
    for codes in target.matched([a - b for a, b in pairs]):
        rounded, ideal = (target.design.engine(x).process(codes) for x in ("quantized", "float"))
        apart = np.abs(without_phase(target, rounded - ideal)).max()
        assert apart <= bound + doubles, "the coefficient error is passed"


def silence(target, samples):
    for codes in target.inputs if samples < 200_000 else target.inputs[:1]:
        engine = target.design.engine()
        engine.process(codes)
        engine.process(np.zeros((samples - 1, *codes.shape[1:]), int))
        assert not engine.process(np.zeros((501, *codes.shape[1:]), int)).any(), "it rings on"


BOUNDS = {
    "error_bound_lsb": error_bound,
    "safe_input": safe_input,
    "peak_gain": peak_gain,
    "coefficient_error_lsb": coefficient_error,
    "settling_samples": silence,
}
