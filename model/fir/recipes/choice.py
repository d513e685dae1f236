"""The kernel of a ``window`` spec, by the recipe that it names."""

from gaussmith.model.engine import Floats
from gaussmith.model.fir.recipes import paper, shortest
from gaussmith.model.fir.spec import WindowSpec


def half_kernel(spec: WindowSpec) -> Floats:
    """Return the float taps from the centre outwards."""
    recipe = paper.half_kernel if spec.filter.recipe == "paper" else shortest.half_kernel
    return recipe(spec.mask, spec.transitions)
