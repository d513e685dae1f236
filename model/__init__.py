"""Specs, float designs, quantization and bit-true models. Needs no HDL package."""

from gaussmith.model.assessment import Assessment
from gaussmith.model.engine import Engine
from gaussmith.model.errors import CheckError, GaussmithError, InputError, MissingToolError
from gaussmith.model.formats import Format
from gaussmith.model.protocol import Design
from gaussmith.model.remedies import Remedy, remedy
from gaussmith.model.spec import Spec, parse_spec
from gaussmith.model.storage import design, load, save, with_keys

__all__ = [
    "Assessment",
    "CheckError",
    "Design",
    "Engine",
    "Format",
    "GaussmithError",
    "InputError",
    "MissingToolError",
    "Remedy",
    "Spec",
    "design",
    "load",
    "parse_spec",
    "remedy",
    "save",
    "with_keys",
]
