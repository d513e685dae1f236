"""Take the mains hum out of an ECG, and compare the heartbeat's shape before and after.

Usage: python examples/ecg_notch.py RECORDING [FOLDER]

The recording has one code on each line, at 1 kHz. `ecg50hz.dat` of Bernd Porr's iir1 is one.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import signal

from gaussmith.model import design

RATE = 1000
BEAT = np.arange(-250, 450)
"""The samples about each R peak, which are milliseconds."""

Floats = NDArray[np.float64]


class Comparison(NamedTuple):
    """The recording and the filter's output, in step, and the mean heartbeat of each."""

    before: Floats
    after: Floats
    beats: int
    beat_before: Floats
    beat_after: Floats

    @property
    def hum_db(self) -> float:
        """How far the line at 50 Hz has fallen."""
        frequencies, powers = signal.welch(np.array(self[:2]), fs=RATE, nperseg=4 * RATE)
        return float(10 * np.log10(np.divide(*powers[:, frequencies == 50]))[0])

    @property
    def change(self) -> float:
        """The largest difference between the mean beats, over the height of one."""
        return float(np.abs(self.beat_after - self.beat_before).max() / np.ptp(self.beat_before))


def compare(recording: Path) -> Comparison:
    """Run the bit-true model on a recording."""
    notch, codes = design(Path(__file__).with_name("ecg_notch.toml")), np.loadtxt(recording)
    codes, delay = np.rint(codes - codes.mean()).astype(int), int(notch.delay)
    before = codes[delay:-delay].astype(float)
    after = notch.engine().process(codes)[2 * delay :].astype(float)
    peaks, _ = signal.find_peaks(after, height=0.6 * after.max(), distance=0.4 * RATE)
    beats = np.add.outer(peaks[(peaks > -BEAT[0]) & (peaks < len(after) - BEAT[-1])], BEAT)
    unfiltered = before - hum(before)
    return Comparison(before, after, len(beats), unfiltered[beats].mean(0), after[beats].mean(0))


def hum(samples: Floats) -> Floats:
    """Return the hum found without the notch, as the mean of the 101 periods about each."""
    periods = np.pad(samples, (0, -len(samples) % 20)).reshape(-1, 20)
    periods = periods - periods.mean(axis=1, keepdims=True)
    weights = signal.windows.hann(101)[:, None]
    sums, counts = (signal.convolve(x, weights, "same") for x in (periods, np.ones_like(periods)))
    return np.asarray((sums / counts).ravel()[: len(samples)])


def draw(found: Comparison, path: Path) -> None:
    """Plot two seconds of both signals, and both mean beats."""
    figure = Figure(figsize=(10, 3.5), layout="constrained")
    whole, beat = figure.subplots(1, 2, width_ratios=(2, 1))
    for samples, label in zip(found[:2], ("recorded", "after the notch"), strict=True):
        whole.plot(samples[: 2 * RATE], label=label, linewidth=1)
    beat.plot(BEAT, found.beat_before, linewidth=3, label="recorded, less its hum")
    beat.plot(BEAT, found.beat_after, linewidth=1, label="after the notch")
    whole.set(xlabel="ms", ylabel="codes", title="Two seconds")
    beat.set(xlabel="ms from the R peak", title=f"The mean of {found.beats} beats")
    whole.legend(loc="upper right")
    beat.legend(loc="upper right", fontsize=8)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    result = compare(Path(sys.argv[1]))
    picture = Path(sys.argv[2] if len(sys.argv) > 2 else "build/ecg_notch") / "heartbeat.png"
    draw(result, picture)
    print(f"the 50 Hz line fell by {result.hum_db:.1f} dB")
    print(f"the mean of {result.beats} beats changed by at most {result.change:.2%} of its height")
    print(f"wrote {picture}")
