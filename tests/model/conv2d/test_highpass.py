import numpy as np
import pytest
from scipy import ndimage
from support.video import circular, noise

FORMS = ["auto", "separable", "adjustable", "cascade", "horner", "chebyshev", "lowrank"]


@pytest.mark.parametrize("form", FORMS)
def test_a_highpass_is_the_image_less_its_gaussian_blur(form):
    built = circular(sigma=3, response="highpass", form=form)
    image = noise(built, (40, 50))
    wanted = image - ndimage.gaussian_filter(image * 1.0, 3, mode="mirror")
    assert (str(built.output_format), built.assessment.failures) == ("s9.8", ())
    assert np.abs(built.engine().process(image) - wanted).max() < 2
    assert not built.engine().process(np.broadcast_to(np.arange(256), (3, 2, 256))).any()


@pytest.mark.parametrize("order", [1, 2, 3, 6])
@pytest.mark.parametrize("form", ["separable", "cascade", "horner", "chebyshev"])
def test_its_integers_are_one_minus_the_lowpasss(form, order):
    keys = {"sigma": 1.5, "form": form, "order": order, "coefficient_bits": 12}
    low, high = (circular(**keys, response=x) for x in ("lowpass", "highpass"))
    total = low.impulse_response() + high.impulse_response()
    assert total == pytest.approx(np.pad([[1]], order), abs=1e-12)
