"""The compiled kernels against the twin, on integers and at each edge of the doubles."""

import numpy as np
import pytest
from hypothesis import given, settings
from support.banks import ROUNDINGS
from support.doubles import cuts, either_side
from support.goertzel import goertzel, goertzel_banks, state_responses

from gaussmith.model.asft import recursions
from gaussmith.model.asft.exactness import Cuts
from gaussmith.model.asft.goertzel.realization import GoertzelBank
from gaussmith.model.asft.goertzel.twin import steps
from gaussmith.model.asft.links import FixedLink
from gaussmith.model.stages.stage import Block


def assert_exact(bank, codes):
    """Return the largest state's share of its bound."""
    r, expected = bank.resonators, list(steps(bank, codes))
    words, ends = codes.reshape(len(codes), 1, 1, r.inputs), (1, 1, 2, 5, 140)
    link, results, flagged = FixedLink(bank, "output", 1, 1), [], []
    for first, part in zip((0, *ends), np.split(words, ends), strict=True):
        results += list(link(part, block := Block(first, len(part))))
        flagged += [first + n for n in block.overflowed[0]]
    assert [x.ravel().tolist() for x in results] == [step.results for step in expected]
    assert flagged == [n for n, step in enumerate(expected) if step.overflowed]

    FixedLink(bank, "output", 1, 1)(words, block := Block(0, len(words), traces={}))
    state, states = block.traces["state"], np.array([step.states for step in expected])
    assert np.array_equal(state.codes[:, 0], states[..., : r.inputs])
    if not r.may_overflow and state.shift < 62:
        assert np.abs(state.unrounded - (state.codes << state.shift)).max() < 1 << state.shift
    return np.abs(state.codes).max() / r.state_bound


@settings(max_examples=40)
@given(goertzel_banks())
def test_any_integers_equal_the_twin(bank):
    word, shape = bank.resonators.sample, (200, 2)[: bank.resonators.inputs]
    assert_exact(bank, np.random.default_rng(1).integers(word.min, word.max + 1, shape))


def ringing_bank(rounding, *, pole_bits, angle=1.2, weight=5, outputs=1, trim_bits=3, **keys):
    """One loud bin, and two whose short cosines make every few sums a tie."""
    unit = 1 << pole_bits - 2
    fraction = 31 + keys["guard_bits"] - trim_bits
    return GoertzelBank(
        resonators={
            "cosines": [int(1.9 * unit * np.cos(angle)) | 1, unit // 2, 0],
            "damping": 4,
            "is_differenced": outputs == 1,
            "input_bits": 32,
            "half_length": 40,
            "comb": 1,
            "comb_bits": 12,
            "state_bits": 63,
            "pole_bits": pole_bits,
            "rounding": rounding,
            "overflow": "saturate",
            **keys,
        },
        trim_bits=trim_bits,
        weights=[(x, 3, -2)[: 2 * outputs - 1] for x in (weight, -3, 1)],
        direct=0,
        weight_bits=weight.bit_length() + 3,
        weight_fraction=1 - fraction,
        output_bits=62,
        headroom_bits=61,
        outputs=outputs,
    )


def attack(bank):
    """Drive each state to both ends, with the low bits of noise."""
    word, responses = bank.resonators.sample, state_responses(bank.resonators, 400)[:, ::-1]
    signs, dice = np.concatenate([*responses, -responses[0]]) >= 0, np.random.default_rng(7)
    return np.where(signs, word.max, word.min) ^ dice.integers(0, 16, len(signs))


WHOLE = {"pole_bits": 8, "guard_bits": 10}
EDGES = {
    "(1)": ({"pole_bits": 24, "guard_bits": 14, "trim_bits": 6}, "comb", lambda x: x is not None),
    "(3), the sum": (WHOLE, "comb", lambda x: x.state_bits == 0),
    "(3), the product": (WHOLE | {"angle": 0.7}, "comb", lambda x: x.state_bits == 0),
    "(5)": ({"pole_bits": 30, "guard_bits": 12}, "comb", lambda x: x is not None),
    "(7)": (WHOLE | {"trim_bits": 5}, "weight", lambda x: x.weight_bits == 0),
}


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("edge", EDGES)
def test_both_sides_of_each_edge_are_exact_with_the_states_at_their_bound(edge, rounding):
    for side in either_side(ringing_bank, rounding, *EDGES[edge]):
        assert assert_exact(side, attack(side)) > 0.99


@pytest.mark.parametrize("keys", [WHOLE, {"pole_bits": 24, "guard_bits": 12}])
def test_a_one_sided_bank_is_exact_in_doubles(keys):
    bank = ringing_bank("half_even", **keys, outputs=2)
    assert cuts(bank)
    assert assert_exact(bank, attack(bank)) > 0.99


def test_two_bits_past_the_edge_whole_states_would_be_wrong(monkeypatch):
    bank = ringing_bank("half_even", pole_bits=8, guard_bits=13)
    assert cuts(bank).state_bits
    monkeypatch.setattr(recursions, "cuts_for", lambda *_: Cuts())
    with pytest.raises(AssertionError):
        assert_exact(bank, attack(bank))


def test_mask_a_runs_in_doubles_unless_its_input_is_iq():
    assert cuts(goertzel(1).bank) == Cuts()
    assert cuts(goertzel(stream__input="iq").bank) is None
