#!/usr/bin/python3
"""The decoders' matrix kernels against Eigen: by time here, and by instructions on arm64 if it can be emulated."""

import math
import os
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("PHOTIC_BUILD", ROOT / "build")) / "bench-matrices"
COMPILER, EMULATOR = "aarch64-linux-gnu-g++", "qemu-aarch64-static"


def speed_ups(case: str, terms: int) -> list[float]:
    """Of the wide and the narrow kernels. The contestants take turns, so that a busy machine slows them alike."""
    times: dict[str, list[float]] = {"wide": [], "narrow": [], "eigen": []}
    totals = []
    for contestant in 5 * list(times):
        time, total = map(float, subprocess.check_output([PROGRAM, case, contestant, str(10**8 // (terms + 1000))]).split())
        times[contestant].append(time)
        totals.append(total)
    if not math.isclose(min(totals), max(totals), rel_tol=1e-8):
        raise SystemExit(f"{case}: the results differ")
    return [statistics.median(times["eigen"]) / statistics.median(times[ours]) for ours in ("wide", "narrow")]


def instructions(program: Path, case: str, terms: int, contestant: str) -> int:
    """Of one round. The log lists each block of instructions when it is first met, and names it whenever it runs."""

    def count(rounds: int) -> int:
        command = [EMULATOR, "-d", "in_asm,exec,nochain", str(program), case, contestant, str(rounds)]
        sizes: dict[int, int] = {}
        block, total = None, 0
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            assert process.stderr is not None
            for line in process.stderr:
                if line.startswith(b"Trace"):
                    total += sizes[int(line.split(b"/")[1], 16)]
                elif line.startswith(b"IN:"):
                    block = None
                elif line.startswith(b"0x"):
                    if block is None:
                        block = int(line.split(b":")[0], 16)
                        sizes[block] = 0
                    sizes[block] += 1
        return total

    # Small cases get many rounds, so that printing a different time does not count.
    extra = 1 + 200_000 // terms
    return (count(1 + extra) - count(1)) // extra


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        arm64 = Path(folder) / "bench-matrices" if shutil.which(COMPILER) and shutil.which(EMULATOR) else None
        if arm64:
            sources = [ROOT / "tests/benchmarks/matrices.cpp", ROOT / "appliance/dsp/math/matrix.cpp"]
            flags = ["-std=c++20", "-O2", "-static", "-DEIGEN_NO_DEBUG", "-D_GLIBCXX_ASSERTIONS", f"-I{ROOT}", "-I/usr/include/eigen3"]
            subprocess.run([COMPILER, *flags, *map(str, sources), "-o", str(arm64)], check=True)
        print(f"{'Eigen over ours':36} {'wide':>6} {'narrow':>6} {'arm64':>6}")
        for line in subprocess.check_output([PROGRAM], text=True).splitlines():
            terms, case = line.split(" ", 1)
            ratios = speed_ups(case, int(terms))
            if arm64:
                ratios.append(instructions(arm64, case, int(terms), "eigen") / instructions(arm64, case, int(terms), "narrow"))
            print(f"{case:36}", *(f"{ratio:6.2f}" for ratio in ratios), flush=True)


if __name__ == "__main__":
    main()
