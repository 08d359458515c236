"""Benchmarks the decoders on one thread against their baselines, which must give the same results."""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
import scipy.signal
from statsmodels.regression.linear_model import burg

BUILD = Path(os.environ.get("PHOTIC_BUILD", Path(__file__).resolve().parents[2] / "build"))
BLOCK, WINDOW, ORDER, RATE = 480, 2400, 30, 4800


def noise(samples, channels):
    white = np.random.default_rng(1).normal(size=(samples, channels))
    return scipy.signal.lfilter([1], [1, -0.95], white, axis=0) + 1000 * np.arange(channels)


def compiled(work, file):
    milliseconds, *results = map(float, subprocess.check_output([BUILD / "bench-decoders", work, file]).split())
    return milliseconds, np.array(results)


def timed(step, arguments):
    times = []
    for argument in arguments:
        began = time.thread_time()
        result = step(argument)
        times.append(1000 * (time.thread_time() - began))
    return statistics.median(times), result


def statsmodels_cursor(samples):
    probes = np.exp(-2j * np.pi * np.outer(np.linspace(8, 13, 11), np.arange(ORDER + 1)) / RATE)
    referenced = np.ascontiguousarray((samples - samples.mean(axis=1, keepdims=True)).T)

    def control(end):
        models = [burg(channel[end - WINDOW : end], ORDER) for channel in referenced]
        powers = np.log([np.mean(variance / abs(probes @ np.r_[1, -a]) ** 2) for a, variance in models])
        return powers[::2].sum() - powers[1::2].sum()

    return timed(control, range(len(samples) - 9 * BLOCK, len(samples) + 1, BLOCK))


class NumpyFbcca:
    """Ready orthonormal references, one matrix product, and batched LAPACK calls."""

    def __init__(self):
        angles = 2 * np.pi * (8 + 0.2 * np.arange(40))[:, None, None] * np.arange(1, 6) * np.arange(250)[:, None] / 250
        references = np.concatenate([np.sin(angles), np.cos(angles)], axis=2)
        bases = np.linalg.qr(references - references.mean(axis=1, keepdims=True))[0]
        self.references = np.ascontiguousarray(bases.transpose(1, 0, 2).reshape(250, 400))
        self.singles = self.references.astype(np.float32)
        self.weights = np.arange(1, 6) ** -1.25 + 0.25
        notch = np.concatenate(scipy.signal.iirnotch(50, 30, 250))
        self.filters = [
            np.vstack([notch, scipy.signal.butter(4, [low, 90], "band", fs=250, output="sos")]) for low in range(6, 46, 8)
        ]
        self.states = [np.zeros((5, 2, 9)) for _ in self.filters]

    def filter(self, second):
        bands = np.empty((5, 250, 9))
        for band, sections in enumerate(self.filters):
            bands[band], self.states[band] = scipy.signal.sosfilt(sections, second, axis=0, zi=self.states[band])
        return bands

    def products(self, bands):
        bases = np.linalg.qr(bands - bands.mean(axis=1, keepdims=True))[0]
        return (bases.transpose(0, 2, 1).reshape(45, 250) @ self.references).reshape(5, 9, 40, 10).transpose(0, 2, 1, 3)

    def in_single_precision(self, bands):
        bases = np.linalg.qr(bands - bands.mean(axis=1, keepdims=True))[0].astype(np.float32)
        products = (bases.transpose(0, 2, 1).reshape(45, 250) @ self.singles).reshape(5, 9, 40, 10).transpose(0, 2, 1, 3).copy()
        return self.weights @ np.linalg.eigvalsh(products @ products.swapaxes(2, 3))[..., -1]

    def by_svd(self, bands):
        return self.weights @ np.linalg.svd(self.products(bands), compute_uv=False)[..., 0] ** 2

    def by_eigenvalues(self, bands):
        products = np.ascontiguousarray(self.products(bands))
        return self.weights @ np.linalg.eigvalsh(products @ products.swapaxes(2, 3))[..., -1]


def cursor_round(samples, file):
    times = {}
    times["textbook"], controls = compiled("textbook", file)
    times["statsmodels"], control = statsmodels_cursor(samples)
    np.testing.assert_allclose(control, controls[-1], atol=1e-6)
    for work in "cursor", "cursor-matrix":
        times[work], signal = compiled(work, file)
        np.testing.assert_allclose(signal, (control - controls.mean()) / controls.std(ddof=1), atol=1e-6)
    return times


def fbcca_round(samples, file):
    times, baseline, seconds = {}, NumpyFbcca(), samples.reshape(-1, 250, 9)
    times["numpy-filters"], expected = timed(lambda second: baseline.by_eigenvalues(baseline.filter(second)), seconds)
    bands = [baseline.filter(second) for second in seconds[-20:]]
    times["numpy"] = min(timed(way, bands)[0] for way in (baseline.by_svd, baseline.by_eigenvalues, baseline.in_single_precision))
    for work in "fbcca", "fbcca-filters":
        times[work], scores = compiled(work, file)
        np.testing.assert_allclose(scores, expected, atol=1e-6)
    return times | {work: compiled(work, file)[0] for work in ("speller", "speller-trained")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    rounds = parser.parse_args().rounds
    wide, narrow = noise(60 * BLOCK, 32), noise(60 * 250, 9)
    with tempfile.TemporaryDirectory() as folder:
        wide.tofile(f"{folder}/wide")
        narrow.tofile(f"{folder}/narrow")
        # The contestants take turns, so that a busy machine slows them alike.
        runs = [cursor_round(wide, f"{folder}/wide") | fbcca_round(narrow, f"{folder}/narrow") for _ in range(rounds)]

    def median(work):
        return statistics.median(run[work] for run in runs)

    libraries = {Path(line.split()[-1]).name for line in open("/proc/self/maps") if "libopenblas" in line}
    print(f"numpy {np.__version__}, with {', '.join(libraries) or 'another BLAS than OpenBLAS'}")
    for ours, theirs, what in (
        ("cursor", "textbook", "Cursor chain against a textbook Burg loop"),
        ("cursor", "statsmodels", "Cursor chain against statsmodels"),
        ("cursor-matrix", "textbook", "The same with a 32x32 spatial filter, against the textbook loop"),
        ("cursor-matrix", "statsmodels", "The same with a 32x32 spatial filter, against statsmodels"),
        ("fbcca", "numpy", "FBCCA against the quickest of three ways in numpy"),
        ("fbcca-filters", "numpy-filters", "The same with the filters on both sides"),
    ):
        ratios = [run[theirs] / run[ours] for run in runs]
        print(
            f"{what}: {median(ours):.3f} ms against {median(theirs):.2f} ms, "
            f"{statistics.median(ratios):.1f} times as fast ({min(ratios):.1f} to {max(ratios):.1f})"
        )
    print(f"One look of the speller: {median('speller'):.2f} ms, and with a model {median('speller-trained'):.2f} ms")


if __name__ == "__main__":
    main()
