"""Spellers, cursors and bars on the simulated rig, whose participant sees only pixels."""

import json
import sqlite3

import numpy as np
import pytest

from harness import ROOT, Photic, settings

SMALL = {"display.mode": "960x540@60"}


def built_in(name, **task):
    experiment = json.loads((ROOT / "experiments" / f"{name}.json").read_text())
    experiment["task"].update(task)
    return experiment


def run(photic, experiment, rig=None, participant=""):
    path = photic.write("experiment.json", {"version": 1, **experiment})
    return photic.json("run", path, "--fast", "--participant", participant, *settings({**SMALL, **(rig or {})}))


def chosen(report):
    return [decision["chosen"] for decision in report["decisions"]]


def assert_replays(photic, report):
    again = photic.json("decisions", report["session"], "--replay")
    assert again["equal"] and again["decisions"] == report["decisions"]
    assert [(d["chosen"], d["seconds"], d["scores"]) for d in again["replayed"]] == [
        (d["chosen"], d["seconds"], d["scores"]) for d in report["decisions"]
    ]


def query(photic, sql):
    with sqlite3.connect(photic.db) as database:
        return database.execute(sql).fetchall()


def test_the_ssvep_speller_spells_its_word_and_stops_early(photic):
    report = photic.simulate("ssvep-speller", {"sim.clock_ppm": 300})
    assert report["text"] == "PHOTIC"
    assert [trial["verdict"] for trial in report["trials"]] == ["verified"] * 6
    for trial, decision in zip(report["trials"], report["decisions"]):
        assert decision["seconds"] < trial["duration_s"] < min(4, decision["seconds"] + 0.3)
    assert_replays(photic, report)
    assert photic.json("decode", 1, "--method", "auto")["accuracy"] == 1

    annotations = photic.raw(1).annotations
    first = list(annotations.description).index("target 11 Hz phase 270 deg")
    assert annotations.duration[first] == pytest.approx(report["trials"][0]["duration_s"], abs=0.005)
    assert [text[-2] for text in annotations.description if text.startswith("note: decoder chose")] == list("PHOTIC")
    assert "6 choices and 0 abstentions" in report["methods"]


def test_it_abstains_with_the_eyes_on_nothing(photic):
    report = run(photic, built_in("ssvep-speller"), {"sim.gaze_x": 0.02, "sim.gaze_y": 0.6})
    assert chosen(report) == [None] * 6 and report["text"] == "·" * 6
    assert_replays(photic, report)


def test_the_loopback_does_not_reach_the_decoder(photic):
    """The sensor mirrors the flicker at 50 mV, and the eyes are elsewhere."""
    square = {"type": "rectangle", "name": "A", "size": 300, "flicker": {"frequency": 17}}
    trial = {"name": "t", "duration": 4, "sensor": {"mirror": "A"}, "stimuli": [square]}
    experiment = {"sequences": [trial], "decoder": {}}
    assert chosen(run(photic, experiment, {"sim.gaze_x": 0.1})) == [None]
    assert chosen(run(photic, experiment))[0] == "A"


def test_free_spelling_in_groups_with_undo(photic):
    """Four keys, three at a time. The eyes move on every 4 s, which is how long a selection takes here."""
    task = {"type": "ssvep_speller", "rows": 1, "columns": 4, "group": 3, "frequency": 14, "frequency_step": 1.7,
            "selections": 9, "cue": 1, "result": 0.5}
    keys = [0, 2, 1, 1, 3, 0, 2, 2, 3]  # H; a slip and its undo; I; and I taken back
    decoder = {"shortest": 2.5, "longest": 2.5}
    path = [[2.3 + 4.15 * i, 0.5 + (key - 1.5) * 380 / 1920, 0.58] for i, key in enumerate(keys)]
    report = run(photic, {"task": task, "decoder": decoder}, {"sim.gaze_path": path})
    assert chosen(report) == ["αβγ←"[key] for key in keys]
    assert [decision["text"] for decision in report["decisions"]] == ["", "", "H", "H", "H", "H", "H", "HI", "H"]


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    photic = Photic(tmp_path_factory.mktemp("p300"))
    return photic, run(photic, built_in("p300-speller"), participant="P01")


def test_the_p300_speller_calibrates_and_spells_its_word(calibrated):
    photic, report = calibrated
    assert report["text"] == "BRAIN"
    assert {trial["verdict"] for trial in report["trials"]} == {"verified"}
    assert all(trial["onset_source"] == "light" for trial in report["trials"])
    assert len(report["trials"]) < 10 * 8 * 14, "it never stopped early"
    assert_replays(photic, report)


def test_a_model_stays_with_its_participant(calibrated):
    photic, _ = calibrated
    report = run(photic, built_in("p300-speller", text="OK"), {"sim.seed": 5, "sim.drop_frames": 4}, "P01")
    assert report["text"] == "OK" and "trained on session 1" in report["notes"][0]
    assert not any("calibration" in trial["name"] for trial in report["trials"])
    assert report["verdicts"]["failed"] > 0
    assert_replays(photic, report)

    path = photic.write("uncalibrated.json", built_in("p300-speller", calibration=0))
    assert "needs a model" in photic.call("run", path, "--fast", "--participant", "P02", status=2).stderr
    assert len(photic.json("sessions")) == 2


def test_a_copy_of_a_session_replays_without_the_original(calibrated, tmp_path):
    photic, report = calibrated
    photic.call("export", 1, "--format", "sqlite", "--out", tmp_path / "copy.sqlite")
    other = Photic(tmp_path)
    other.call("import", tmp_path / "copy.sqlite")
    assert_replays(other, report)


def test_a_p300_speller_of_one_key(photic):
    report = run(photic, built_in("p300-speller", rows=1, columns=1, text="AA", rounds=3))
    assert report["text"] == "AA" and report["verdicts"]["verified"] == 6


@pytest.mark.parametrize("name, targets", [("cursor-2d", 4), ("cursor-3d", 6)])
def test_the_cursor_reaches_its_targets(photic, name, targets):
    report = run(photic, built_in(name, rounds=1))
    assert len(set(chosen(report))) == targets and chosen(report) == [d["cued"] for d in report["decisions"]]
    assert [d["trials"] for d in report["decisions"]] == [[trial["number"]] for trial in report["trials"]]
    assert_replays(photic, report)


def test_the_cursor_does_not_get_there_by_itself(photic):
    report = run(photic, built_in("cursor-3d", rounds=1, timeout=5), {"sim.gaze_x": 0.5})
    assert chosen(report).count(None) >= 5


def test_six_phases_is_decoded_afterwards_and_then_live(photic):
    experiment = json.loads((ROOT / "experiments/six-phases.json").read_text())
    for sequence in experiment["sequences"]:
        if "duration" in sequence:
            sequence["duration"] = 1 if sequence.get("rest") else 3
    run(photic, experiment, participant="P01")
    assert photic.json("decode", 1, "--method", "phase")["accuracy"] == 1

    photic.call("train", 1)
    experiment["blocks"][0]["repeat"] = 1
    report = run(photic, {**experiment, "decoder": {}}, {"sim.seed": 9}, "P01")
    assert chosen(report) == list("123456")
    assert_replays(photic, report)


def test_a_score_fills_its_bar_and_its_threshold_decides(photic):
    """The light sensor sits on the lower part of the bar, so the loopback shows when that is filled."""
    bar = {"size": 60, "threshold": 250}
    square = {"type": "rectangle", "name": "A", "size": 400, "flicker": {"frequency": 17}, "bar": bar}
    experiment = {"sequences": [{"name": "t", "duration": 5, "stimuli": [square]}]}
    rig = {"display.mode": "1920x1080@60", "sensor.patch": False, "sensor.x": 1220, "sensor.y": 480, "sensor.size": 8}

    def lit_seconds(report):
        raw = photic.raw(report["session"])
        return np.sum(raw.get_data(picks="Loopback")[0] > 0.025) / raw.info["sfreq"]

    looking = run(photic, experiment, rig)
    assert chosen(looking)[0] == "A" and all(d["scores"][0] >= 0.25 for d in looking["decisions"])
    assert lit_seconds(looking) > 2
    square["bar"]["threshold"] = 990
    away = run(photic, experiment, {**rig, "sim.gaze_x": 0.1})
    assert chosen(away) == [None] and lit_seconds(away) == 0


def test_bars_do_not_need_an_amplifier_but_a_speller_does(photic):
    square = {"type": "rectangle", "flicker": {"frequency": 17}, "bar": {}}
    report = run(photic, {"sequences": [{"name": "t", "duration": 1, "stimuli": [square]}]}, {"amplifier.driver": "none"})
    assert report["state"] == "completed" and any("bars stay empty" in warning for warning in report["warnings"])
    refused = photic.call("run", "ssvep-speller", "--fast", "--set", "amplifier.driver=none", status=2)
    assert "no EEG channel" in refused.stderr


def test_a_decoder_that_falls_behind_is_reported_and_delays_nothing(photic):
    experiment = built_in("cursor-2d", rounds=1, baseline=2, timeout=9)
    report = run(photic, experiment, {"sim.decoder_delay_ms": 900})
    assert report["state"] == "completed"
    assert (report["frames"]["missed"], report["samples"]["lost"], report["verdicts"]["verified"]) == (0, 0, 4)
    assert [trial["duration_s"] for trial in report["trials"]] == pytest.approx([10] * 4, abs=0.01)
    assert any("fallen behind" in warning for warning in report["warnings"])
    assert any("never saw" in warning for warning in report["warnings"])


def test_lost_samples_stop_neither_the_speller_nor_its_replay(photic):
    report = run(photic, built_in("ssvep-speller", text="ABC"), {"sim.dropouts": [3.7, 0.3]})
    assert report["text"] == "·BC"
    assert_replays(photic, report)


def test_every_session_stores_its_block_stamps(photic):
    photic.call("record", "--seconds", 3, "--fast")
    ends, arrivals = np.array(query(photic, "SELECT end_sample, arrived_ns FROM block_stamps")).T
    assert list(ends) == list(range(25, 751, 25))
    assert np.diff(arrivals) * 1e-6 == pytest.approx(100, abs=4)
