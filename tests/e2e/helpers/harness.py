"""Runs the built program as a user would."""

import json
import os
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("PHOTIC_BUILD", ROOT / "build"))
# Set by scripts/sanitize. A sanitizer maps terabytes, so memory can be neither capped nor measured.
SANITIZED = "PHOTIC_SANITIZED" in os.environ
# liblsl searches the whole network, so only a test that has left the network gets it.
os.environ["PHOTIC_LIBLSL"] = "withheld-from-tests"


def shared_folder():
    folder = ROOT.parent / "shared"
    if not (folder / "data").exists():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"{folder}/data is missing")
    return folder


def settings(values):
    """Rig overrides as arguments: {"sim.clock_ppm": 500} gives --set sim.clock_ppm=500."""
    words = []
    for key, value in values.items():
        words += ["--set", f"{key}={value if isinstance(value, str) else json.dumps(value)}"]
    return words


def wait_for(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


class Photic:
    """The program, with a folder and a database of its own."""

    def __init__(self, folder, patience_s=900):
        self.folder = folder
        self.patience_s = patience_s
        self.db = folder / "photic.db"

    def command(self, *words):
        return [str(BUILD / "photic"), *map(str, words), "--db", str(self.db)]

    def call(self, *words, status=0):
        done = subprocess.run(self.command(*words), cwd=self.folder, capture_output=True, text=True, timeout=self.patience_s)
        assert done.returncode == status, done.stderr
        return done

    def json(self, *words, status=0):
        return json.loads(self.call(*words, "--json", status=status).stdout)

    def start(self, *words):
        return subprocess.Popen(
            self.command(*words), cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )

    def write(self, name, document):
        (self.folder / name).write_text(json.dumps(document))
        return self.folder / name

    def simulate(self, experiment, rig=None, status=0):
        """Runs a built-in name, a file or a dict in virtual time, and returns the report."""
        if isinstance(experiment, dict):
            experiment = self.write("experiment.json", {"version": 1, "name": "test", **experiment})
        return self.json("run", experiment, "--fast", *settings(rig or {}), status=status)

    def raw(self, session):
        """The session as MNE reads its BDF export."""
        import mne

        out = self.folder / f"session-{session}.bdf"
        self.call("export", session, "--format", "bdf", "--out", out)
        return mne.io.read_raw_bdf(out, preload=True, verbose="error")
