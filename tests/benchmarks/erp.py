"""`photic decode` against pyRiemann on the real ERP recordings, leaving one run out, on one thread.

Photic's time is that of the whole command, with reading and filtering. pyRiemann's is that of fit and score alone.
"""

import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import mne
import numpy as np
import scipy.signal
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

ROOT = Path(__file__).resolve().parents[2]
PHOTIC = Path(os.environ.get("PHOTIC_BUILD", ROOT / "build")) / "photic"
SETS = {"p300_muse": ("nontarget", "target"), "p300_photodiode": ("nontarget", "target"), "n170_muse": ("house", "face")}
ROUNDS = 3

Run = tuple[np.ndarray, np.ndarray]


def epochs_of(file: Path, target: str) -> Run:
    raw = mne.io.read_raw(file, verbose=False)
    rate = raw.info["sfreq"]
    eeg = 1e6 * raw.get_data([name for name in raw.ch_names if name not in ("Photodiode", "Marker")])
    eeg[:, 0] = eeg[:, 1]  # a Cyton's first sample is all zeros
    eeg = scipy.signal.sosfiltfilt(scipy.signal.butter(4, [1, 24], "band", fs=rate, output="sos"), eeg)
    epochs = [eeg[:, round(onset * rate) :][:, : round(0.8 * rate)] for onset in raw.annotations.onset]
    return np.array(epochs), np.array([text == target for text in raw.annotations.description])


def pyriemann(runs: list[Run]) -> tuple[float, float]:
    scores = []
    began = time.process_time()
    for test in runs:
        pipeline = make_pipeline(XdawnCovariances(4, estimator="oas"), TangentSpace(), LogisticRegression())
        pipeline.fit(*(np.concatenate([run[part] for run in runs if run is not test]) for part in (0, 1)))
        scores.append(pipeline.decision_function(test[0]))
    seconds = time.process_time() - began
    return roc_auc_score(np.concatenate([labels for _, labels in runs]), np.concatenate(scores)), seconds


def photic(database: Path, runs: list[Run], classes: tuple[str, str]) -> tuple[float, float]:
    words = ["decode", *(str(run + 1) for run in range(len(runs))), "--classes", ",".join(classes), "--mains", "60", "--json"]
    process = subprocess.Popen([PHOTIC, *words, "--db", database], stdout=subprocess.PIPE)
    assert process.stdout is not None
    result = json.load(process.stdout)
    usage = os.wait4(process.pid, 0)[2]
    if (result["of"], result["validation"]) != (sum(len(labels) for _, labels in runs), "leave one session out"):
        raise SystemExit("The two did not decode the same trials in the same folds.")
    return result["auc"], usage.ru_utime + usage.ru_stime


def main() -> None:
    data = ROOT.parent / "shared/data"
    for name, classes in SETS.items():
        files = sorted((data / name).glob("*.?df"))
        if not files:
            raise SystemExit(f"{data / name} has no recordings.")
        runs = [epochs_of(file, classes[1]) for file in files]
        with tempfile.TemporaryDirectory() as folder:
            database = Path(folder) / "photic.db"
            for file in files:
                subprocess.run([PHOTIC, "import", file, "--db", database], check=True, capture_output=True)
            rounds = [(photic(database, runs, classes), pyriemann(runs)) for _ in range(ROUNDS)]
        ours, theirs = rounds[0]
        ratio = statistics.median(other[1] / own[1] for own, other in rounds)
        print(f"{name}: AUC {ours[0]:.4f} against {theirs[0]:.4f}, and {ratio:.1f} times as fast", flush=True)


if __name__ == "__main__":
    main()
