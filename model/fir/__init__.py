"""FIR filters: from Gaussian windows, or with the user's own taps."""

from gaussmith.model.fir.designer import from_kernel

__all__ = ["from_kernel"]
