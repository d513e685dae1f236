"""Small banks and FIR filters with a [stream] table, and attacks on what their verdicts say."""

import math
import random
import re
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

from gaussmith.model import InputError, parse_spec, with_keys
from gaussmith.model.asft.realization import Bank
from gaussmith.model.values import validate
from support.banks import ROUNDINGS, banks
from support.receivers import OUTPUTS, noise

FILTERS = {
    "narrowband": {
        "center": 0.2034567,
        "passband_width": 0.01,
        "stopband_width": 0.07,
        "ripple_db": 0.5,
        "attenuation_db": 40,
    },
    "gmbpf": {"center": 0.2034567, "sigma": 8, "gaussians": 1, "bins": 6},
    "smooth": {"sigma": 6, "bins": 4},
    "window": {"passband_edge": 0.02, "stopband_edge": 0.1, "ripple_db": 0.5, "attenuation_db": 40},
}
FILTERS["goertzel"] = {**FILTERS["narrowband"], "method": "narrowband", "form": "goertzel"}
FILTERS["notch"] = {**FILTERS["narrowband"], "method": "narrowband", "response": "bandstop"}
FILTERS["notch"] |= {"passband_width": 0.07, "stopband_width": 0.01}
NOTCHES = {
    "plain": {},
    "list": {"filter__center": (0.1, 0.2034567, 0.5), "channels": 2},
    "iq": {"filter__center": (-0.2, 0.0), "input": "iq"},
    "iq to real": {"input": "iq", "output": "real"},
    "goertzel": {"filter__form": "goertzel", "channels": 3},
    "goertzel iq": {"filter__form": "goertzel", "input": "iq"},
}


def shaped_spec(method, **keys):
    """Keys are written as `fixed__pole_bits=9`, and those of [stream] by their bare names."""
    paths = {k.replace("__", ".") if "__" in k else f"stream.{k}": x for k, x in keys.items()}
    return with_keys(parse_spec({"filter": {"method": method, **FILTERS[method]}}), paths)


@cache
def shaped(method, **keys):
    return shaped_spec(method, **keys).design()


def notch(shape, **keys):
    return shaped("notch", **NOTCHES[shape], **keys)


def random_shape(method, seed):
    """Any keys that have a meaning, with the largest decimation that a random limit allows."""
    dice = random.Random(f"{method}{seed}")
    is_iq, output = dice.random() < 0.6, OUTPUTS[seed % len(OUTPUTS)]
    keys = {
        "channels": dice.choice([1, 1, 2, 3]),
        "fixed__input_bits": dice.choice([4, 8, 12, 16, 24]),
        "fixed__output_bits": dice.choice([4, 8, 16, 18, 24]),
        "fixed__rounding": dice.choice(ROUNDINGS),
        "fixed__overflow": dice.choice(["saturate", "wrap"]),
    }
    if method in ("smooth", "window"):
        is_iq = output != "real"
    if method in ("narrowband", "goertzel"):
        highest = 0.49 if method == "narrowband" else 0.45
        centers = dice.sample([0.101, 0.2034567, 0.333, *[-0.151, highest] * is_iq], 3)
        keys["filter__center"] = dice.choice([centers[0], (*centers[:2],), (*centers,)])
    if method == "gmbpf" and is_iq:
        keys["filter__center"] = dice.choice([-0.31, 0.004, 0.5])
    keys |= {"input": "iq" if is_iq else "real", "output": output}
    for decimation in range(dice.choice([1, 2, 5, 13]), 0, -1):
        with suppress(InputError):
            shaped_spec(method, **keys, decimation=decimation)
            return keys | {"decimation": decimation}
    raise AssertionError(keys)


def seeds(quick, long):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.long) for n in range(quick, long))]


@st.composite
def shaped_banks(draw, max_bins=20):
    """Any integers, as `banks` gives them, with any parts and bands."""
    fields = draw(banks(max_bins)).model_dump()
    bands, poles = draw(st.sampled_from([1, 2, 3])), fields["resonators"]["poles"]

    def varied(pairs):
        return [x for row in [pairs, [x[::-1] for x in pairs], pairs[::-1]][:bands] for x in row]

    fields["resonators"] |= {"inputs": draw(st.integers(1, 2)), "poles": varied(poles)}
    fields |= {"outputs": draw(st.integers(1, 2)), "bands": bands}
    fields |= {"weights": varied(fields["weights"]), "saturates": draw(st.booleans())}
    if (fields["resonators"]["inputs"], fields["outputs"], bands) != (1, 1, 1):
        fields["direct"] = 0
    try:
        return validate(Bank, fields)
    except InputError:
        assume(False)


def scaled(built, codes, share):
    """The signs of `codes` at `share` of full scale."""
    word, size = built.input_format, math.floor(share * -built.input_format.min)
    return np.where(codes >= 0, min(size, word.max), -size)


def assert_verdict_holds(built):
    """Attack the error bounds, the safe input, the peak gain and the settling time."""
    verdict, word, port = built.assessment, built.output_format, built.output_port
    assert not verdict.failures
    worst, loud = built.worst_case_input(), noise(built, 500)
    attacks = np.concatenate([worst, ~worst, loud])
    codes = np.concatenate([attacks, scaled(built, attacks, verdict.safe_input), loud // 4])
    fixed, exact, ideal = (
        built.engine(name).process(codes) for name in ("fixed", "quantized", "float")
    )
    if port.parts == ("magnitude", "phase"):
        _assert_phase_is_near(verdict, word, fixed, exact)
        fixed, exact, ideal = fixed[..., 0], exact[..., 0], ideal[..., 0]
    fits = word.clear_of_ends(exact, 1.5)
    assert np.abs(fixed - exact)[fits].max() <= verdict.error_bound_lsb + 1e-6
    assert verdict.error_bound_lsb <= (1 if "half" in built.spec.fixed.rounding else 1.5)
    assert np.abs(exact - ideal).max() <= verdict.coefficient_error_lsb + 1e-6
    assert np.abs(exact).max() * word.lsb <= verdict.peak_gain * (1 + 1e-12)

    engine = built.engine()
    engine.process(scaled(built, attacks, verdict.safe_input))
    assert engine.overflows == 0
    if silence := verdict.settling_samples:
        engine.process(worst)
        engine.process(np.zeros((silence - 1, *worst.shape[1:]), int))
        assert not engine.process(0 * loud).any()


def _assert_phase_is_near(verdict, word, fixed, exact):
    (claim,) = (x.name for x in verdict.guarantees if x.name.startswith("phase"))
    least, falling = map(float, re.match(r"phase within (\S+) \+ (\S+)/m", claim).groups())
    covered = (exact[..., 0] >= 2) & (exact[..., 0] < word.max)
    errors = np.abs((fixed - exact - word.min)[..., 1] % (1 << word.bits) + word.min)[covered]
    assert np.all(errors <= least + falling / (exact[..., 0][covered] * word.lsb))
