"""Records the simulated rig through the real liblsl, in real time, and holds each onset against its light."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from harness import Photic, settings
from lsl_lab import leave_the_network
from signals import rising_edges
from stored import Stored

# On the sensor patch's row, so that the sensor's light is also the stimulus's.
FLASH = {"name": "flash", "code": 5, "duration": 0.5, "stimuli": [{"type": "rectangle", "y": 32, "size": 64, "duration": 0.2}]}
THROUGH_LSL = {"amplifier.driver": "lsl", "amplifier.stream": "Head", "amplifier.loopback": "Loopback", "sim.lsl": True}


def flashes(count):
    block = {"sequences": ["flash"], "repeat": count, "gap": 0.4, "jitter": 0.2}
    return {"version": 1, "name": "flashes", "seed": 1, "sequences": [FLASH], "blocks": [block]}


def onset_errors(photic, count, rig):
    """The report, and for each verified trial how many samples its onset is from the nearest rise of the light."""
    report = photic.json("run", photic.write("flashes.json", flashes(count)), *settings(THROUGH_LSL | rig))
    stored = Stored(photic, report["session"])
    rises = rising_edges(np.nan_to_num(stored.values[:, stored.roles.index("loopback")]))
    return report, np.array([np.abs(rises - onset).min() for _, onset, verdict in stored.trials if verdict == "verified"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--ppm", type=float, default=500)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        leave_the_network(Path(folder))
        rig = {"sim.clock_ppm": options.ppm, "marker.driver": "none"}
        report, errors = onset_errors(Photic(Path(folder), 120 * options.minutes + 60), round(62 * options.minutes), rig)
    print(f"{report['duration_s']:.0f} s, {report['samples']}, {report['verdicts']}, {report['clock']}")
    print("Reasons:", {trial["reason"][:40] for trial in report["trials"] if trial["verdict"] != "verified"}, report["warnings"])
    print(f"The largest error of a verified onset is {errors.max():.3f} samples.")
    raise SystemExit(int(errors.max() >= 1))
