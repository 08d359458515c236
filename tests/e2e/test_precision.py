"""A block goes on until its measure is precise enough, and never stops on significance."""

import pytest

from harness import settings


def experiment(precision, **analysis):
    measures = [{"name": name, "of": "flash", "channels": [name], "window": [0.1, 0.2]} for name in ("Pz", "Oz")]
    return {
        "version": 2,
        "sequences": [
            {"name": "flash", "duration": 0.5, "stimuli": [{"type": "goggles", "duration": 0.1}]},
            {"name": "end", "duration": 0.5, "stimuli": [{"type": "goggles", "duration": 0.1}]},
        ],
        "blocks": [{"sequences": ["flash"], "repeat": 150, "precision": precision}, {"sequences": ["end"]}],
        "analysis": {"type": "erp", "epoch": [-0.1, 0.3], "measures": measures, **analysis},
    }


def run(photic, document, rig=None):
    return photic.json("run", photic.write("e.json", document), "--fast", "--seed", 1, *settings(rig or {}))


def test_it_ends_at_its_precision_whatever_the_effect(photic):
    counts = []
    for amplitude in (0, 50):
        planted = [{"condition": "flash", "channels": ["Pz"], "latency_ms": 150, "width_ms": 30, "amplitude_uv": amplitude}]
        report = run(photic, experiment({"se_uv": 0.8, "measure": "Pz"}), {"sim.planted": planted})
        counts.append(len(report["trials"]))
        assert report["trials"][-1]["name"] == "end" and report["state"] == "completed"
        assert {round(b["onset_s"] - a["onset_s"], 2) for a, b in zip(report["trials"], report["trials"][1:])} == {0.5}
        assert 0.65 < photic.json("result", report["session"])["measures"][0]["se_uv"] < 0.85
    assert 25 < counts[0] < 120 and counts[1] == pytest.approx(counts[0], abs=3)
    assert any("standard error of Pz" in text for text in photic.raw(1).annotations.description)


def test_it_needs_its_fewest_trials_and_keeps_to_its_most(photic):
    assert 30 < len(run(photic, experiment({"se_uv": 100, "least_trials": 30}))["trials"]) < 38
    assert len(run(photic, experiment({"se_uv": 0.01}))["trials"]) == 151


def test_an_analysis_that_does_not_fit_the_rig_is_warned_of_and_ends_nothing(photic):
    report = run(photic, experiment({"se_uv": 100}), {"amplifier.channel_names": ["Oz"]})
    assert len(report["trials"]) == 151
    assert 'needs the electrode "Pz"' in report["warnings"][0] and "precision is unknown" in report["warnings"][1]


def test_a_precision_needs_its_measure(photic):
    document = experiment({"se_uv": 1, "measure": "Cz"})
    assert 'no measure named "Cz"' in photic.call("check", photic.write("e.json", document), status=2).stderr
    del document["analysis"]
    assert "the experiment has none" in photic.call("check", photic.write("e.json", document), status=2).stderr
