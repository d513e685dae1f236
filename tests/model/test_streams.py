import numpy as np
import pytest
from support.receivers import small_spec, spec

from gaussmith.model import InputError


def folds_into_the_passband(centers, decimation, is_real):
    """By brute force, in hertz, for mask A's widths."""
    passed = np.concatenate([center + np.arange(-1137, 1138, 3) for center in centers])
    passed = np.concatenate([passed, -passed]) if is_real else passed
    aliases = passed + np.arange(1, decimation)[:, None] * 1e6 / decimation
    return any(np.any(np.abs((aliases - center + 5e5) % 1e6 - 5e5) < 450) for center in centers)


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("output", ["real", "analytic"])
@pytest.mark.parametrize("centers", [(200e3,), (123_456.0,), (50e3, 310e3)])
def test_a_decimation_is_refused_just_when_it_aliases(output, centers):
    largest = 1
    for decimation in [*range(2, 40), *range(300, 330), 629, 631]:
        keys = {
            "stream__output": output,
            "stream__decimation": decimation,
            "filter__center": centers,
        }
        if not folds_into_the_passband(centers, decimation, output == "real"):
            assert spec(**keys).output_port.rate == 1e6 / decimation
            largest = decimation
            continue
        with pytest.raises(InputError, match="would alias") as caught:
            spec(**keys)
        advised = int(str(caught.value).rpartition(" ")[2])
        assert largest <= advised < decimation
        assert not folds_into_the_passband(centers, advised, output == "real")


@pytest.mark.parametrize(
    ("keys", "axes"),
    [
        ({}, {}),
        ({"stream__input": "iq"}, {"part": 2}),
        ({"stream__channels": 1, "stream__output": "envelope"}, {}),
        ({"filter__center": [1e5, 3e5], "stream__channels": 3}, {"channel": 3}),
        ({"filter__center": [1e5], "stream__output": "polar"}, {"band": 1, "part": 2}),
    ],
)
def test_an_axis_that_is_not_asked_for_is_left_out(keys, axes):
    assert small_spec(**keys).output_port.axes == axes


def test_tables_that_say_nothing_are_not_stored():
    assert set(spec(stream__decimation=1).to_dict()) == {
        "name",
        "sample_rate",
        "filter",
        "fixed",
        "hardware",
    }
