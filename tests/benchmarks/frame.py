#!/usr/bin/python3
"""Counts the frame thread's instructions with callgrind, for each built-in and for 1,000 flickering shapes.

Our share is the program's own code with the C library's functions that it calls. The rest is the driver's, which here
is Mesa's software renderer and also shades the vertices. The exit status is 1 if a target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).resolve().parents[2] / "build/bench-frame"
OWN_LIBRARIES = ("libm.so", "libc.so", "libstdc++.so", "libgcc_s.so")
MOST_CALLS = 8
MOST_RATIO = 2


@dataclass
class Frame:
    stimuli: int
    calls: float
    ours: float
    whole: float


def instructions(dump: Path) -> tuple[int, int]:
    """Ours, and all. The cost that follows a line "calls=" is that of the callee and of all below it."""
    ours = whole = 0
    inside = callee = ""
    is_call = False
    for line in dump.read_text().splitlines():
        key, _, value = line.partition("=")
        if key == "ob":
            inside = Path(value).name
        elif key == "cob":
            callee = Path(value).name
        elif key == "calls":
            is_call = True
        elif line[:1].isdigit():
            cost = int((line.split() + ["0"])[1])
            whole += 0 if is_call else cost
            if inside == BENCH.name and (not is_call or callee.startswith(OWN_LIBRARIES)):
                ours += cost
            if is_call:
                callee, is_call = "", False
    return ours, whole


def count(words: list[str]) -> dict[str, Frame]:
    frames = {}
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--instr-atstart=no", "--collect-atstart=no", "--compress-strings=no", "--compress-pos=no"]
        command = ["valgrind", "-q", "--tool=callgrind", *flags, f"--callgrind-out-file={folder}/out", str(BENCH), *words]
        for number, line in enumerate(subprocess.check_output(command, text=True).splitlines(), 1):
            name, stimuli, calls, drawn = line.split("\t")
            each = (total / int(drawn) for total in (int(calls), *instructions(Path(folder) / f"out.{number}")))
            frames[name] = Frame(int(stimuli), *each)
    return frames


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--crowds", action="store_true", help="leave the built-ins out")
    options = parser.parse_args()
    if subprocess.run([BENCH]).returncode != 0:
        raise SystemExit("The bare loop does not draw what the renderer does.")
    frames = count(["--crowds"] if options.crowds else [])
    missed = False
    for name, frame in frames.items():
        if name.startswith("bare "):
            continue
        text = f"{name}: {frame.stimuli} stimuli, {frame.calls:g} calls, {frame.ours:,.0f} instructions of ours"
        text += f", {frame.whole:,.0f} with the driver"
        if bare := frames.get(f"bare {name}"):
            text += f"; {frame.ours / bare.ours:.2f} and {frame.whole / bare.whole:.2f} times the bare loop's"
            missed |= frame.calls > MOST_CALLS or frame.ours > MOST_RATIO * bare.ours
        print(text)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
