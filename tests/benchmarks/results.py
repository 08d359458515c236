#!/usr/bin/python3
"""Times an ERP result of 32 channels at 1,000 samples/s against MNE's from the BDF export, and measures its memory."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mne

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e/helpers"))
from harness import Photic

CHANNELS = ["EEG1", "EEG2"]
MEASURE = {"name": "P3", "of": "b", "minus": "a", "channels": CHANNELS, "window": [0.3, 0.5]}
ANALYSIS = {"type": "erp", "reference": "average", "band": [0.1, 30], "reject_uv": 100, "epoch": [-0.2, 0.8], "measures": [MEASURE]}


def record(folder: Path, hours: float) -> Photic:
    photic = Photic(folder)
    flash = {"duration": 1, "stimuli": [{"type": "goggles", "duration": 0.1}]}
    experiment = {
        "version": 2,
        "sequences": [{"name": name, "code": code, **flash} for code, name in enumerate("ab", 1)],
        "blocks": [{"sequences": ["a", "b"], "repeat": round(1800 * hours), "shuffle": True}],
        "analysis": ANALYSIS,
    }
    photic.simulate(experiment, {"amplifier.rate": 1000, "amplifier.channels": 33, "amplifier.loopback": 33})
    return photic


def by_photic(photic: Photic) -> tuple[float, float, float]:
    """Seconds, microvolts and megabytes. GNU time measures the memory, since a child of Python begins with Python's."""
    began = time.monotonic()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *photic.command("result", 1, "--json")], capture_output=True, check=True)
    return time.monotonic() - began, json.loads(done.stdout)["measures"][0]["value_uv"], int(done.stderr.split()[-1]) * 1024 / 1e6


def by_mne(file: Path) -> tuple[float, float]:
    """Like Photic, it filters only the channels in use."""
    began = time.monotonic()
    raw = mne.io.read_raw_bdf(file, misc=["Loopback"], preload=True)
    raw.set_eeg_reference("average").pick(CHANNELS).filter(0.1, 30)
    events, names = mne.events_from_annotations(raw, {"a": 1, "b": 2})
    epochs = mne.Epochs(raw, events, names, -0.2, 0.8, reject={"eeg": 100e-6}, preload=True)
    difference = mne.combine_evoked([epochs["b"].average(), epochs["a"].average()], [1, -1])
    return time.monotonic() - began, 1e6 * difference.crop(0.3, 0.5).data.mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--hours", type=float, default=10, help="of the long session, for memory; 0 leaves it out")
    options = parser.parse_args()
    mne.set_log_level("error")
    with tempfile.TemporaryDirectory() as name:
        photic = record(Path(name), 1)
        photic.call("export", 1, "--format", "bdf", "--out", "hour.bdf")
        rounds = [(by_photic(photic), by_mne(Path(name) / "hour.bdf")) for _ in range(options.rounds)]
    ratios = [theirs[0] / ours[0] for ours, theirs in rounds]
    ours, theirs = rounds[-1]
    print(f"One hour: {statistics.median(ratios):.1f} times MNE's speed ({min(ratios):.1f} to {max(ratios):.1f}), in {ours[2]:.0f} MB")
    print(f"Photic took {ours[0]:.1f} s for {ours[1]:.4f} uV, and MNE {theirs[0]:.1f} s for {theirs[1]:.4f} uV", flush=True)
    if options.hours:
        with tempfile.TemporaryDirectory() as name:
            print(f"{options.hours:g} hours: {by_photic(record(Path(name), options.hours))[2]:.0f} MB")


if __name__ == "__main__":
    main()
