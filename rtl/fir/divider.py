"""The divider that follows a kernel whose divisor is no power of two."""

from gaussmith.model.fir.divider import Divider
from gaussmith.rtl.division import divided
from gaussmith.rtl.multiplier import Multipliers
from gaussmith.rtl.pipeline import Pipeline, Timed
from gaussmith.rtl.stages.products import biased


def quotient_of(
    pipeline: Pipeline, multipliers: Multipliers, stage: Divider, total: Timed
) -> Timed:
    """Return the quotient of an exact sum, with the bias of the stage's rounding."""
    code = divided(pipeline, multipliers, total << stage.lift, stage.divisor, stage.largest)
    return biased(pipeline, stage, [code])
