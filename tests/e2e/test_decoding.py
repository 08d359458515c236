"""`photic decode` and `photic train`: against reference results, on real EEG, and on the simulated rig."""

import contextlib
import json
import sqlite3
import subprocess

import numpy as np
import pytest
import scipy.signal

import recordings
from harness import BUILD, ROOT, Photic
from signals import degrees_apart
from stored import query


class Corpus:
    """The real recordings, each imported once."""

    def __init__(self, folder, data):
        self.photic, self.data, self.sessions = Photic(folder), data, {}
        self.expected = json.loads((data / "expected.json").read_text())

    def decode(self, recording, *words):
        for file in recording["files"]:
            if file["file"] not in self.sessions:
                self.sessions[file["file"]] = self.photic.json("import", self.data / file["file"])["session"]
        sessions = [self.sessions[file["file"]] for file in recording["files"]]
        return self.photic.json("decode", *sessions, "--mains", recording["mains_hz"], *words)

    def only(self, name):
        (recording,) = self.expected[name].values()
        return recording


@pytest.fixture(scope="module")
def corpus(tmp_path_factory, shared):
    return Corpus(tmp_path_factory.mktemp("corpus"), shared / "data")


@pytest.mark.parametrize("name", ["ssvep_led", "ssvep_phase"])
def test_the_plain_ssvep_methods_give_the_reference_predictions(corpus, name):
    compared = 0
    for recording in corpus.expected[name].values():
        rate = recording["files"][0]["rate_hz"]
        for window in recording["windows"]:
            for method in {"cca", "fbcca", "etrca"} & set(window):
                result = corpus.decode(
                    recording, "--method", method, "--window", f"{window['start'] / rate}:{window['length'] / rate}"
                )
                assert [trial["prediction"] for trial in result["trials"]] == window[method]["predictions"]
                assert result["trials"][0]["scores"] == pytest.approx(window[method]["first_trial_scores"], abs=2e-6)
                assert (result["correct"], result["of"]) == (window[method]["correct"], window[method]["of"])
                if method == "etrca" or name == "ssvep_led":
                    assert [own["name"] for own in result["classes"]] == recording["classes"]
                compared += 1
    assert compared >= 9


@pytest.mark.parametrize("name", ["p300_muse", "p300_photodiode"])
def test_lda_gives_the_reference_scores(corpus, name):
    recording = corpus.only(name)
    result, expected = corpus.decode(recording, "--method", "lda"), recording["lda"]
    assert result["auc"] == pytest.approx(expected["auc"], abs=0.0005)
    assert [trial["scores"][0] for trial in result["trials"][:8]] == pytest.approx(expected["first_scores"], abs=1e-4)
    assert [own["trials"] for own in result["classes"]] == [expected["nontargets"], expected["targets"]]
    assert np.shape(result["erp"]["means_uv"]) == (2, len(result["channels"]), 200)
    assert not {"Photodiode", "Marker", "Loopback", "Status"} & set(result["channels"])


def test_auto_reaches_its_aims_on_flicker_and_falls_to_chance_with_shuffled_labels(corpus):
    def led(*words):
        results = [corpus.decode(person, "--window", "2:2", *words) for person in corpus.expected["ssvep_led"].values()]
        return np.mean([result["accuracy"] for result in results])

    assert led() >= 0.83
    assert led("--shuffle-labels", 1) < 0.5
    phase = corpus.decode(corpus.only("ssvep_phase"), "--window", "0.14:1")
    assert phase["accuracy"] >= 0.68 and phase["chosen_method"] == "tdca"
    assert corpus.decode(corpus.only("ssvep_phase"), "--window", "0.14:1", "--shuffle-labels", 1)["accuracy"] < 0.07


@pytest.mark.parametrize("name, aim", [("p300_muse", 0.775), ("p300_photodiode", 0.955)])
def test_auto_reaches_its_aims_on_the_p300_and_falls_to_chance_with_shuffled_labels(corpus, name, aim):
    assert corpus.decode(corpus.only(name))["auc"] >= aim
    assert corpus.decode(corpus.only(name), "--shuffle-labels", 1)["auc"] == pytest.approx(0.5, abs=0.12)


def test_any_two_labels_are_decoded_as_an_erp(corpus):
    recording = json.loads((corpus.data / "n170_muse/expected.json").read_text())
    plain, expected = corpus.decode(recording, "--classes", "house, Face", "--method", "lda"), recording["lda"]
    assert plain["auc"] == pytest.approx(expected["auc"], abs=0.0005)
    assert [trial["scores"][0] for trial in plain["trials"][:8]] == pytest.approx(expected["first_scores"], abs=1e-4)
    assert plain["classes"] == [{"name": "house", "trials": 591}, {"name": "Face", "trials": 583}]
    assert corpus.decode(recording, "--classes", "house,face")["auc"] >= 0.70


def test_classes_can_be_formulas_over_the_variables(photic, server):
    flash = {"type": "rectangle", "size": 100, "duration": 0.1, "color": "$shade"}
    rows = [{"shade": "#ffffff", "level": 1}] + 4 * [{"shade": "#a0a0a0", "level": 0.5}]
    sequence = {"name": "flash", "duration": 0.6, "stimuli": [flash]}
    block = {"sequences": ["flash"], "table": "levels", "repeat": 20, "shuffle": True}
    server.simulate({"version": 2, "seed": 1, "tables": {"levels": rows}, "sequences": [sequence], "blocks": [block]})
    result = photic.json("decode", 1, "--classes", "max(level, 0) < 1,=level == 1")
    assert [own["trials"] for own in result["classes"]] == [80, 20] and result["auc"] > 0.8
    job = server.finish(server.post("/decodings", {"sessions": [1], "classes": ["max(level, 0) < 1", "=level == 1"]}))
    assert json.loads(server.fetch("GET", job["file"]["url"]).body) == result
    for classes, cause in {
        "flash": "is not two classes",
        "flash,level == 1": "is of both classes",
        "flash,face": 'No trial or event is of the class "face"',
        "size < 1,size > 1": 'no trial has a variable "size"',
    }.items():
        assert cause in photic.call("decode", 1, "--classes", classes, status=2).stderr


def test_rests_are_abstained_from_and_confident_choices_are_right(corpus):
    trials = []
    for person in corpus.expected["ssvep_led"].values():
        trials += corpus.decode(person, "--window", "1:4", "--abstain-below", 0.99)["trials"]
    assert [trial["prediction"] for trial in trials if trial["class"] is None] == [None] * 24
    chosen = [trial["prediction"] == trial["class"] for trial in trials if trial["prediction"] is not None]
    assert len(chosen) >= 36 and np.mean(chosen) >= 0.97


def test_each_point_of_the_curve_is_that_window_decoded_by_itself(corpus):
    person = corpus.expected["ssvep_led"]["s01"]
    curve = corpus.decode(person, "--window", "2:2", "--curve")["curve"]
    assert [point["length_s"] for point in curve] == [0.5, 1, 1.5, 2]
    assert curve[1]["accuracy"] == corpus.decode(person, "--window", "2:1")["accuracy"]
    assert curve[3]["seconds_per_selection"] - curve[1]["seconds_per_selection"] == pytest.approx(1)


@pytest.mark.parametrize("rate, block, offset, seconds", [(250, 8, 0, 10), (4800, 480, 187_000, 10), (4800, 450, 187_000, 3600)])
def test_the_burg_spectrum_agrees_with_statsmodels(tmp_path, rate, block, offset, seconds):
    from statsmodels.regression.linear_model import burg

    samples = 10 * rate // block * block
    time = np.arange(samples)[:, None] / rate
    noise = scipy.signal.lfilter([1], [1, -0.98], np.random.default_rng(1).normal(size=(samples, 3)), axis=0)
    signal = noise + 20 * np.sin(2 * np.pi * 10 * time) + offset + 50 * time
    signal[samples // 2, 0] = 0  # a glitch, which must leave no trace
    signal.tofile(tmp_path / "signal")
    words = [BUILD / "tool-burg", tmp_path / "signal", 3, 30, rate // 2, block, -(-seconds * rate // samples)]
    ours = np.loadtxt(subprocess.check_output(list(map(str, words)), text=True).splitlines())
    for channel in range(3):
        coefficients, variance = burg(signal[-rate // 2 :, channel], 30)
        response = scipy.signal.freqz([1], np.r_[1, -coefficients], np.linspace(0, np.pi, 101))[1]
        np.testing.assert_allclose(ours[:, channel], variance * abs(response) ** 2, rtol=1e-7)


def test_six_phases_are_decoded_about_sixty_degrees_apart(photic):
    experiment = json.loads((ROOT / "experiments/six-phases.json").read_text())
    for sequence in experiment["sequences"]:
        if "duration" in sequence:
            sequence["duration"] = 1 if sequence.get("rest") else 3
    photic.simulate(experiment, {"display.mode": "960x540@60"})
    result = photic.json("decode", 1, "--method", "phase")
    assert sorted(own["name"] for own in result["classes"]) == [f"target {k}" for k in range(1, 7)]
    assert (result["correct"], result["of"], result["simulated"]) == (18, 18, True)
    phase = result["phase"]
    (best,) = [row for row in phase["channels"] if row["name"] == phase["best_channel"]]
    assert best["lag_deg"] == pytest.approx(60, abs=0.5) and best["lag_sd_deg"] < 15 and best["sd_deg"] < 15
    assert all(abs(degrees_apart(own["mean_deg"], own["reference_deg"])) < 15 for own in phase["classes"])
    assert len(phase["points"]) == 18 and "Loopback" not in result["channels"]
    assert photic.json("decode", 1)["accuracy"] == 1
    assert "only one frequency" in photic.call("decode", 1, "--method", "cca").stdout


def flicker_file(photic, name, rate=250, labels=("Oz", "O1"), seconds=(2,) * 12):
    """A 5 uV response, 40 degrees after the light, to each of three phases in turn."""
    time = np.arange(50 * rate) / rate
    signal = np.random.default_rng(1).normal(0, 2, (len(labels), len(time)))
    annotations = []
    for trial, length in enumerate(seconds):
        onset, degrees = 2.002 + 4 * trial, 120 * (trial % 3)
        lit = (time > onset) & (time < onset + length)
        signal[0] += 5 * lit * np.sin(2 * np.pi * 12 * (time - onset) + np.radians(degrees - 40))
        annotations.append((round(onset, 3), length, f"Target 12Hz  PHASE {degrees} deg"))
    signals = [recordings.signal(label, np.round(10 * values)) for label, values in zip(labels, signal)]
    (photic.folder / name).write_bytes(recordings.edf(signals, 50, [*annotations, (1, 0, "lights off")]))
    return photic.folder / name


@pytest.mark.parametrize("rate", [250, 1200])
def test_phase_and_amplitude_are_those_of_the_unfiltered_eeg(photic, rate):
    photic.call("import", flicker_file(photic, "a.edf", rate))
    result = photic.json("decode", 1, "--method", "phase")
    assert (result["accuracy"], result["unlabelled"], result["phase"]["best_channel"]) == (1, 1, "Oz")
    assert result["phase"]["channels"][0]["theta0_deg"] == pytest.approx(-40, abs=1.5)
    assert np.mean([point["amplitude_uv"] for point in result["phase"]["points"]]) == pytest.approx(5, abs=0.15)


def test_short_trials_give_what_they_have_unless_a_window_is_asked_for(photic):
    photic.call("import", flicker_file(photic, "a.edf", seconds=(2, 2, 2, 0.8) * 3))
    whole = photic.json("decode", 1)
    assert (whole["correct"], whole["left_out"], whole["window"]) == (12, [], {"start_s": 0.14, "length_s": 1.86})
    fixed = photic.json("decode", 1, "--window", "0:2")
    assert fixed["of"] == 9 and [trial["reason"] for trial in fixed["left_out"]] == ["too_short"] * 3


def test_failed_trials_neither_train_nor_are_tested(photic):
    photic.call("import", flicker_file(photic, "a.edf"), "--participant", "P7")
    photic.call("report", 1)
    spoilt = photic.json("decode", 1)["trials"][4]["number"]
    with contextlib.closing(sqlite3.connect(photic.db)) as connection, connection:
        connection.execute("UPDATE results SET verdict = 'failed' WHERE trial = ?", [spoilt])
    result = photic.json("decode", 1)
    assert result["of"] == 11 and [(t["number"], t["reason"]) for t in result["left_out"]] == [(spoilt, "failed")]
    trained = photic.json("train", 1)
    assert (trained["participant"], trained["trials"]) == ("P7", {"used": 11, "failed": 1})
    ((stored,),) = query(photic.db, "SELECT json FROM models")
    assert json.loads(stored)["summary"] == trained["model"]["summary"]
    assert "leaving out 1 that failed" in trained["model"]["summary"]


def test_what_cannot_be_decoded_is_refused_with_its_cause(photic):
    photic.call("import", flicker_file(photic, "1.edf"), "--participant", "A")
    photic.call("import", flicker_file(photic, "2.edf", rate=256), "--participant", "B")
    photic.call("import", flicker_file(photic, "3.edf", labels=("Oz", "O2")))
    photic.call("import", flicker_file(photic, "4.edf", seconds=()))
    photic.call("import", flicker_file(photic, "5.edf", seconds=(2,) * 6))
    for words, cause in {
        "decode 1 2": "Session 2 has 256 samples a second",
        "decode 1 3": "Session 3 has the EEG channels Oz, O2",
        "decode 1 1": "named twice",
        "decode 4": "No trial says what the participant attended to",
        "decode 5 --method etrca": "needs 3 trials of each target",
        "decode 1 --method lda": "not flicker",
        "decode 1 --window 0:5": "12 shorter than the window",
        "decode 1 --window 0:0.1": "at least 0.2 s",
        "decode 1 --mains 5": "no mains frequency",
        "train 1 2": 'participant "B"',
        "train 3": "no participant code",
        "train 1 --method cca": "needs no training",
    }.items():
        assert cause in photic.call(*words.split(), status=2).stderr, words
