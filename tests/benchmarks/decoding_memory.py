#!/usr/bin/python3
"""The peak memory of `photic decode` on a session and on one ten times as long, at 32 channels and 1,000 samples/s."""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

BUILD = Path(os.environ.get("PHOTIC_BUILD", Path(__file__).resolve().parents[2] / "build"))
RIG = ["--set", "amplifier.channels=32", "--set", "amplifier.rate=1000", "--set", "display.mode=320x180@60"]
TRIAL_SECONDS, GAP_SECONDS, FREQUENCIES = 4, 0.2, (8, 10, 12, 15)


def experiment(minutes: float) -> dict[str, object]:
    sequences = [
        {
            "name": f"t{hz}",
            "duration": TRIAL_SECONDS,
            "code": code,
            "stimuli": [{"type": "rectangle", "size": 200, "name": "square", "flicker": {"frequency": hz}}],
            "sensor": {"mirror": "square"},
        }
        for code, hz in enumerate(FREQUENCIES, 1)
    ]
    repeat = -(-60 * minutes // ((TRIAL_SECONDS + GAP_SECONDS) * len(FREQUENCIES)))
    block = {"sequences": [each["name"] for each in sequences], "repeat": int(repeat), "shuffle": True, "gap": GAP_SECONDS}
    return {"version": 1, "name": "Long flicker", "sequences": sequences, "blocks": [block]}


def measure(what: str, database: Path, words: list[str]) -> None:
    process = subprocess.Popen([BUILD / "photic", "decode", "1", "--json", "--db", database, *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{what} failed")
    print(f"{what}: {usage.ru_maxrss * 1024 / 1e6:.0f} MB resident at most, {usage.ru_utime + usage.ru_stime:.0f} s of CPU", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, nargs="+", default=[11, 110])
    for minutes in parser.parse_args().minutes:
        with tempfile.TemporaryDirectory() as folder:
            file, database = Path(folder) / "experiment.json", Path(folder) / "photic.db"
            file.write_text(json.dumps(experiment(minutes)))
            subprocess.run([BUILD / "photic", "run", file, "--fast", "--db", database, *RIG], check=True, stdout=subprocess.DEVNULL)
            for words in "--method fbcca --curve", "--classes t8,t10", "--method auto":
                measure(f"{minutes:g} min, {words}", database, words.split())


if __name__ == "__main__":
    main()
