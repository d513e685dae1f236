"""Co-simulation of exported cores, and their compiled simulation."""

from gaussmith.model.storage import public
from gaussmith.sim import compiled, cosim, stimuli, tops
from gaussmith.sim.results import CaseResult, CosimResult

__all__ = ["CaseResult", "CosimResult", "cosimulate", "cosimulate_top", "rtl_engine", "stimulus"]

cosimulate = public(cosim.cosimulate)
cosimulate_top = public(tops.cosimulate_top)
rtl_engine = public(compiled.rtl_engine)
stimulus = public(stimuli.stimulus)
