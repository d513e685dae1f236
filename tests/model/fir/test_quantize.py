import re

import numpy as np
import pytest
from support.fir import MASKS, window

from gaussmith.model import CheckError, InputError, with_keys


@pytest.mark.deferred("lowpass")
@pytest.mark.parametrize("response", MASKS)
def test_every_narrower_width_misses_and_names_the_one_that_would_do(response):
    spec = window(*MASKS[response], 0.1, 70, response)
    chosen = spec.design().widths["coefficient_bits"]
    for bits in range(4, chosen):
        verdict = with_keys(spec, {"fixed.coefficient_bits": bits}).design().assessment
        assert not verdict.meets_spec
        assert f"fixed.coefficient_bits = {chosen} would do" in verdict.notes[0]
    assert with_keys(spec, {"fixed.coefficient_bits": chosen}).design().assessment.meets_spec


@pytest.mark.parametrize("recipe", ["exact", "paper"])
@pytest.mark.parametrize("edges", [(0.1, 0.25), (0.001, 0.01), (0.003, 0.3), (0.45, 0.49)])
@pytest.mark.parametrize("bits", [None, 4, 9, 31, 48])
def test_a_low_pass_sums_to_exactly_one(recipe, edges, bits):
    design = window(*edges, recipe=recipe, coefficient_bits=bits).design()
    table = design.coefficients["kernel"]
    assert table.codes == table.codes[::-1]
    assert sum(table.codes) == 2**table.format.fraction
    for level in (-32768, 12345, 32767):
        assert design.engine().process(np.full(design.taps, level))[-1] == level


def test_each_tap_goes_to_a_neighbouring_code():
    design = window(0.1, 0.12).design()
    moved = design.impulse_response() - design.impulse_response(quantized=False)
    assert abs(moved).max() <= design.coefficients["kernel"].format.lsb


@pytest.mark.parametrize("response", MASKS)
def test_the_accumulator_is_as_wide_as_the_worst_input_needs(response):
    design = window(*MASKS[response], 0.1, 60, response, rounding="truncate").design()
    worst = design.worst_case_input()
    sums = design.trace(np.concatenate([worst, ~worst]))["accumulator"]
    assert (sums.codes.min(), sums.codes.max()) == design.integer_kernel.sum_range
    assert sums.peak_bits == design.widths["accumulator_bits"]


def test_a_pinned_accumulator_may_be_wider_but_not_narrower():
    needed = window().design().widths["accumulator_bits"]
    assert window(accumulator_bits=48).design().widths["accumulator_bits"] == 48
    with pytest.raises(InputError, match=f"needs {needed} bits, not {needed - 1}"):
        window(accumulator_bits=needed - 1).design()


def test_a_mask_beyond_the_width_limit_runs_in_float_and_says_why():
    design = window(0.1, 0.25, 0.001, 300).design()
    assert design.assessment.meets_spec
    assert design.summary()["error_bound_lsb"] is None
    assert "beyond the limit of 48 bits" in design.no_core_reason
    assert design.no_core_reason in design.assessment.notes
    assert design.engine("float").process(np.ones(400))[-1] == pytest.approx(1, abs=1e-14)
    for engine in ("fixed", "quantized"):
        with pytest.raises(CheckError, match=re.escape(design.no_core_reason)):
            design.engine(engine)


def test_a_pinned_width_gives_such_a_mask_a_core_that_misses():
    design = window(0.1, 0.25, 0.001, 300, coefficient_bits=24).design()
    assert design.no_core_reason is None
    assert not design.assessment.meets_spec
    assert "no width up to the limit of 48 would do" in design.assessment.notes[0]
