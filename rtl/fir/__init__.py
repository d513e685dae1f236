"""The FIR filter in hardware."""
