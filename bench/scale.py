"""Time and peak memory of whole commands, at a usual size and at ten times that size.

Run: python bench/scale.py. Each command is a process of its own, start-up included, on one thread.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common import EXAMPLES

Arguments = list[object]


def design(**keys: object) -> Arguments:
    """Write a spec, and return the command that designs it."""
    Path("spec.toml").write_text("[filter]\n" + "".join(f"{k} = {v!r}\n" for k, v in keys.items()))
    return ["design", "spec.toml"]


def mask(passband: float, stopband: float, attenuation: float = 60) -> Arguments:
    """Design a band-pass like mask A, with its widths in hertz at 1 MHz."""
    widths = {"passband_width": passband / 1e6, "stopband_width": stopband / 1e6}
    limits = {"ripple_db": 0.1, "attenuation_db": attenuation}
    return design(method="narrowband", center=0.2, **widths, **limits)


def low_pass(transition: float) -> Arguments:
    """Design a FIR low-pass."""
    edges = {"passband_edge": 0.1, "stopband_edge": 0.1 + transition}
    return design(method="window", **edges, ripple_db=0.1, attenuation_db=60)


def run(example: str, *shape: int) -> Arguments:
    """Write noise, and return the command that filters it."""
    np.save("in.npy", np.random.default_rng(1).integers(0, 256, shape, np.int16))
    return ["run", EXAMPLES / f"{example}.toml", "in.npy", "out.npy"]


def sweep(points: int) -> Arguments:
    """Return the command for a study of ``points`` FIR filters."""
    vary = f"filter.attenuation_db=40:{40 + (points - 1) / 10}:0.1"
    return ["sweep", EXAMPLES / "lowpass_33.toml", "--vary", vary, "--jobs", 1, "-o", points]


JOBS: dict[str, Callable[[int], Arguments]] = {
    "`gmbpf`, σ = 1000": lambda n: design(method="gmbpf", center=0.2, sigma=1000 * n),
    "`gmbpf`, 6 bins": lambda n: design(method="gmbpf", center=0.2, sigma=1000, bins=6 * n),
    "Mask A; then a tenth as wide": lambda n: mask(900 / n, 2275 / n),
    "Mask B; then a tenth as wide": lambda n: mask(900 / n, 2705 / n, 100),
    "`window`, about 1,000 taps": lambda n: low_pass(0.005 / n),
    "`circular`, σ = 3": lambda n: design(method="circular", sigma=3 * n),
    "`run`, 10⁷ samples": lambda n: run("mask_a", n * 10**7),
    "`run`, a 1080p image": lambda n: run(
        "image_bandpass", *(int(x * n**0.5) for x in (1080, 1920))
    ),
    "`run`, a 1080p colour image": lambda n: run(
        "image_unsharp", *(int(x * n**0.5) for x in (1080, 1920)), 3
    ),
    "`sweep`, 20 points": lambda n: sweep(20 * n),
}


def measure(arguments: Arguments) -> tuple[float, float]:
    """Return a command's processor seconds and its peak megabytes, children included."""
    command = [sys.executable, "-m", "gaussmith.cli", *map(str, arguments)]
    # A fresh interpreter starts it: a child's peak counts the memory of the parent that forked it.
    script = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, "
        "stdout=s.DEVNULL, stderr=s.DEVNULL); print(*r.getrusage(r.RUSAGE_CHILDREN)[:3])"
    )
    user, system, kilobytes = map(
        float, subprocess.check_output([sys.executable, "-c", script, *command]).split()
    )
    return user + system, kilobytes / 1000


def main() -> None:
    """Print a Markdown table."""
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    print(
        "| job | seconds | at ten times | ratio | MB | at ten times | ratio |\n" + "|---" * 7 + "|"
    )
    with TemporaryDirectory() as folder:
        os.chdir(folder)
        for warm_up in (("mask_a", 10), ("image_bandpass", 20, 20), ("lowpass_33", 10)):
            measure(run(*warm_up))
        for title, job in JOBS.items():
            (time, memory), (more_time, more_memory) = (measure(job(n)) for n in (1, 10))
            print(
                f"| {title} | {time:.1f} | {more_time:.1f} | {more_time / time:.1f} "
                f"| {memory:.0f} | {more_memory:.0f} | {more_memory / memory:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
