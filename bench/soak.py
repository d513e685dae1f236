"""Long runs of the exported cores against their bit-true models, on the rtl engine.

Run: python bench/soak.py, or make soak. The status is 1 if any sample differs.
"""

import sys
import time
from collections.abc import Iterable, Iterator
from itertools import zip_longest

import numpy as np
from common import example

from gaussmith.model import Design
from gaussmith.model.engine import Codes
from gaussmith.sim import rtl_engine, stimulus

SAMPLES, BLOCK = 10**7, 250_000


def signal(design: Design) -> Iterator[Codes]:
    """Yield blocks of quiet noise, a tone on a bin, loud noise, the worst case and silence."""
    for seed in range(SAMPLES // BLOCK // 5):
        noise = stimulus(design, "noise", BLOCK, seed)
        yield from (noise // 8, stimulus(design, "tone", BLOCK), noise)
        yield from (stimulus(design, "worst_case", BLOCK), 0 * noise)


def equal(
    design: Design, blocks: Iterable[Codes], settings: Iterable[dict[str, float]] = ()
) -> bool:
    """Compare every sample and the first overflow, retuning after each block. Print the verdict."""
    model, core, count, start = design.engine(), rtl_engine(design), 0, time.monotonic()
    for block, values in zip_longest(blocks, settings):
        wrong = np.flatnonzero(core.process(block) != model.process(block))
        if len(wrong):
            print(f"{design.spec.name}: sample {count + wrong[0]} differs")
            return False
        count += block.size
        for engine in (model, core) if values else ():
            engine.tune(**values)
    if core.first_overflow != model.first_overflow:
        print(f"{design.spec.name}: the overflow flag rises at the wrong sample")
        return False
    print(f"{design.spec.name}: {count:,} samples equal, in {time.monotonic() - start:.0f} s")
    return True


def main() -> int:
    """Soak one core of each structure."""
    bank, fir, video = (example(name).design() for name in ("mask_a", "lowpass_33", "video_1080p"))
    frames = (stimulus(video, name) for name in ("noise", "worst_case"))
    verdicts = [equal(bank, signal(bank)), equal(fir, signal(fir)), equal(video, frames)]
    for wide in (example("video_2160p"), example("video_1080p", {"stream.channels": 3})):
        verdicts.append(equal(built := wide.design(), [stimulus(built, "noise")]))
    ring = example("video_tunable").design()
    frames = (stimulus(ring, "noise", seed=seed) for seed in range(3))
    verdicts.append(equal(ring, frames, [{"peak": peak} for peak in (0.1, 0.2)]))
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
