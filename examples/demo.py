"""Pull a weak carrier out from beside a strong interferer, and check the core that does it."""

import subprocess
import sys
from pathlib import Path

import numpy as np

SPEC = Path(__file__).with_name("mask_a.toml")
TONES = {"carrier": (200_000, -50), "interferer": (201_500, -3)}
"""In hertz and dBFS. The interferer is 0.75 % away and 47 dB stronger."""

SAMPLES = 14_000
SETTLED = slice(-8000, None)


def main(folder: Path) -> int:
    """Build mask A on a generated signal, and print each tone's level before and after."""
    seconds = np.arange(SAMPLES) / 1e6
    signal = sum(10 ** (db / 20) * np.cos(2 * np.pi * hz * seconds) for hz, db in TONES.values())
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "input.npy", signal)

    arguments = ["build", SPEC, "-o", folder, "--input", folder / "input.npy"]
    if status := subprocess.call([sys.executable, "-m", "gaussmith.cli", *arguments]):
        return status
    result = np.load(folder / "mask_a_output.npy")
    print("The input of this demo was two tones, and the core gives:")
    for name, (hz, _) in TONES.items():
        before, after = (
            20 * np.log10(2 * abs(np.mean((x * np.exp(-2j * np.pi * hz * seconds))[SETTLED])))
            for x in (signal, result)
        )
        print(f"  {name} at {hz / 1000:g} kHz: {before:.1f} dBFS in, {after:.1f} dBFS out")
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else "build/demo")))
