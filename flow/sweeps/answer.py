"""What a study says: the cheapest point, what limits it, and what one bit less would break."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gaussmith.flow.sweeps.ranking import nearest_miss, next_cheaper, with_less_ram
from gaussmith.flow.sweeps.results import Result
from gaussmith.model.spec import Spec


class Probe(NamedTuple):
    """The cheapest point with one word a bit shorter."""

    key: str
    bits: int
    result: Result


class Statement(NamedTuple):
    """One line of the answer."""

    topic: str
    text: str

    def __str__(self) -> str:
        return f"{self.topic}: {self.text}"


def shorter_words(spec: Spec, result: Result) -> dict[str, int]:
    """Return each key that sets a word of a point, with the value that takes one bit off it."""
    words = {f"fixed.{name}": bits - _longer(name) for name, bits in result.widths.items()}
    return {key: bits for key, bits in words.items() if key in spec.key_paths()}


def _longer(name: str) -> int:
    """Return the step of a width that lengthens its word. A trim counts the bits that it lacks."""
    return -1 if name == "trim_bits" else 1


def answer(
    points: Sequence[Mapping[str, Any]], results: Sequence[Result], probes: Sequence[Probe]
) -> Iterator[Statement]:
    """Yield it, given ranked ``results``."""
    at = next((index for index, result in enumerate(results) if result.cheapest), None)
    if at is None:
        yield from _none_will_do(points, results)
        return
    best = results[at]
    yield Statement("the cheapest point that meets the spec", _place(points[at]))
    yield Statement("its cost", _cost(best))
    if best.reason:
        yield Statement("warning", best.reason)
    if (rival := with_less_ram(results, at)) is not None:
        yield Statement("the choice", _trade(points[rival], results[rival], best))
    limit = f"the tightest check, which it meets ({best.limited_by})"
    limit = limit if best.limited_by else "the spec sets no limit"
    if (other := next_cheaper(results, at)) is not None:
        limit += (
            f"; the next cheaper point, {_place(points[other])}, {_outcome(results[other], best)}"
        )
    yield Statement("what limits it", limit)
    for key, bits, result in probes:
        name = key.partition(".")[2]
        was = f"was {best.widths[name]}"
        was += "; it counts the bits that are dropped" * (_longer(name) < 0)
        yield Statement("one bit less", f"{key} = {bits} ({was}) {_outcome(result, best)}")


def _none_will_do(
    points: Sequence[Mapping[str, Any]], results: Sequence[Result]
) -> Iterator[Statement]:
    at = nearest_miss(results)
    text = f"the nearest is {_place(points[at])}, where: {results[at].reason}"
    yield Statement("no point meets the spec with every guarantee", text)
    if remedy := results[at].remedy:
        yield Statement("remedy", f"at that point, {remedy}")


def _place(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in point.items())


def _cost(result: Result) -> str:
    clocks = f"{result.clocks_per_sample} clock{'s' * (result.clocks_per_sample != 1)} per sample"
    if result.lut is None:
        return f"{result.dsp} DSP and {result.ram_bits} bits of RAM at {clocks}, as estimated"
    used = f"{result.dsp} DSP, {result.lut} LUT and {result.bram} block RAM"
    return f"{used} at {clocks}, on the {result.cost_source}"


def _trade(point: Mapping[str, Any], rival: Result, best: Result) -> str:
    if best.lut is None:
        ram = f"{rival.ram_bits} bits against {best.ram_bits}"
        logic = f"its words add up to {rival.word_bits} bits against {best.word_bits}"
    else:
        ram = f"{rival.bram} blocks against {best.bram}"
        logic = f"{rival.lut} LUT against {best.lut}"
    return (
        f"{_place(point)} takes as many DSPs and less RAM ({ram}), but more logic ({logic}), "
        "which counts first"
    )


def _outcome(result: Result, best: Result) -> str:
    if result.status == "invalid":
        return f"is refused ({result.reason})"
    if result.status != "ok":
        return f"fails ({result.reason})"
    if result.reason and result.reason != best.reason:
        return f"gets a warning ({result.reason})"
    longer = [
        f"{name} = {bits} (was {best.widths[name]})"
        for name, bits in result.widths.items()
        if _longer(name) * (bits - best.widths.get(name, bits)) > 0 and name != "accumulator_bits"
    ]
    before, after = best.arithmetic_snr_db, result.arithmetic_snr_db
    if before is None or after is None or not abs(after - before) > 0.1:
        return "breaks nothing" + f", but takes {' and '.join(longer)}" * bool(longer)
    return f"breaks nothing, and takes the arithmetic SNR from {before:.1f} to {after:.1f} dB"
