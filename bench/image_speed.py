"""The bit-true 2D model beside OpenCV's float filter2D, on one thread.

Run: python bench/image_speed.py. The status is 1 if a ratio misses its target.
"""

import sys
import tracemalloc
from functools import partial
from typing import Any

import avx2  # noqa: F401
import cv2
import numpy as np
from common import fastest
from threadpoolctl import threadpool_limits

from gaussmith.model import parse_spec

FORMS = ("chebyshev", "horner", "cascade", "lowrank")
RING = {"method": "circular", "response": "bandpass", "selectivity": 4, "peak": 0.15, "order": 8}
COLOUR = 1080, 1920, 3
_Y, _X = np.mgrid[-7:8, -7:8]
OTHERS = {
    "blur": {"method": "circular", "sigma": 2},
    "gabor": {
        "method": "kernel",
        "kernel": np.exp(-(_X**2 + _Y**2) / 18) * np.sin(_X + _Y / 2) / 40,
    },
    "sobel": {"method": "kernel", "kernel": [[1, 0, -1], [2, 0, -2], [1, 0, -1]]},
}


def compare(name: str, table: dict[str, Any], shape: tuple[int, ...], repeats: int = 15) -> float:
    """Print one row, and return the ratio of our time to OpenCV's."""
    channels = {"channels": shape[2]} if shape[2:] else {}
    design = parse_spec({"filter": table, "stream": channels}).design()
    image = np.random.default_rng(1).integers(0, 256, shape, np.uint8)
    # OpenCV correlates. Its default border is the mirror, and its conversion to float is not timed.
    kernel = np.flip(design.impulse_response()).astype(np.float32)
    ours = partial(design.engine().process, image)
    theirs = partial(cv2.filter2D, image.astype(np.float32), -1, kernel)
    if np.abs(ours() - theirs()).max() > 1:
        sys.exit(f"{name}: the two do not compute the same filter")
    own, peer = fastest(ours, theirs, repeats=repeats)
    tracemalloc.start()
    ours()
    memory = tracemalloc.get_traced_memory()[1] / image.size
    tracemalloc.stop()
    size = "x".join(map(str, [shape[1], shape[0], *shape[2:]]))
    print(f"{name:10}{size:>13}{own * 1e3:9.1f}{peer * 1e3:11.1f}{own / peer:7.2f}{memory:12.1f}")
    return own / peer


def main() -> int:
    """Time a 17×17 band-pass in every form at 1080p, at ten times the pixels, and other kernels."""
    cv2.setNumThreads(1)
    print(
        f"{'filter':10}{'frame':>13}{'ours ms':>9}{'OpenCV ms':>11}{'ratio':>7}{'bytes/word':>12}"
    )
    rings = {form: {**RING, "form": form} for form in FORMS}
    with threadpool_limits(1):
        ratios = [compare(form, table, COLOUR) for form, table in rings.items()]
        compare("chebyshev", rings["chebyshev"], COLOUR[:2])
        compare("chebyshev", rings["chebyshev"], (3416, 6072, 3), 3)
        for name, table in OTHERS.items():
            compare(name, table, COLOUR)
    print("target: a ratio below 1 for the band-pass on a 1080p colour frame")
    return int(max(ratios) >= 1)


if __name__ == "__main__":
    sys.exit(main())
