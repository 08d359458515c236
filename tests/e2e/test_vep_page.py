"""Eyes, check sizes and replications side by side, and what the rig met of the ISCEV conditions."""

import json

import mne
import numpy as np
import pytest

from harness import ROOT, settings

GEOMETRY = {"display.width_mm": 200, "display.distance_mm": 500, "display.mode": "640x480@60"}


def result_of(photic, name, change, rig):
    experiment = json.loads((ROOT / "experiments" / f"{name}.json").read_text())
    change(experiment)
    photic.json("run", photic.write("e.json", experiment), "--fast", *settings(rig))
    vep = photic.json("result", 1, "--out", "page.html")["vep"]
    return vep, {each["condition"]: each["state"] for each in vep["conditions"]}


def test_each_replication_is_its_own_average(photic):
    def shorten(experiment):
        experiment["sequences"][0]["duration"], experiment["sequences"][2]["duration"] = 1, 4

    vep, states = result_of(photic, "vep-reversal", shorten, {**GEOMETRY, "sim.noise_uv": 1, "sim.p100_ms": 111})
    kinds = [(eye, check, replication) for eye in ("right", "left") for replication in (1, 2) for check in ("1", "0.25")]
    assert [(each["eye"], each["check"], each["replication"]) for each in vep["traces"]] == kinds
    assert all(each["sweeps"] == 7 and each["latency_ms"] == pytest.approx(111, abs=2) for each in vep["traces"])

    raw = photic.raw(1).pick(["Oz", "Fz"]).set_eeg_reference(["Fz"]).filter(1, 100)
    events, _ = mne.events_from_annotations(raw, {"reversal": 1})
    third = mne.Epochs(raw, events[14:21], tmin=-0.05, tmax=0.3, picks="Oz").average().data[0]
    assert np.abs(1e6 * third - vep["traces"][2]["wave_uv"]).max() < 0.01

    met = {"Check sizes", "Field", "Viewing distance", "From reversal to reversal", "Electrodes", "Averages of each kind", "Time 0"}
    assert {states[name] for name in met} == {"met"}
    assert {name for name, state in states.items() if state == "missed"} == {"Sample rate", "Sweeps in each average"}
    assert states["Mean luminance"] == states["Michelson contrast"] == states["One eye at a time"] == "not measured"
    page = (photic.folder / "page.html").read_text()
    assert "Left eye, checks of 0.25" in page and "no diagnosis" in page


@pytest.mark.parametrize("white, state", [(100, "met"), (250, "missed")])
def test_a_photometer_settles_luminance_and_contrast(photic, white, state):
    def shorten(experiment):
        experiment["blocks"][0] |= {"repeat": 1, "sequences": ["pause", {"sequence": "onset", "count": 3}]}

    readings = "".join(f"{grey} {0.1 + white * (grey / 255) ** 2.2}\n" for grey in range(0, 256, 17))
    (photic.folder / "readings.txt").write_text(readings)
    photic.call("photometer", "--readings", "readings.txt", "--rig", photic.write("rig.json", {"version": 1, "display": {"mode": "640x480@60"}}))
    rig = json.loads((photic.folder / "rig.json").read_text())["display"]
    _, states = result_of(photic, "vep-onset", shorten, {f"display.{key}": value for key, value in rig.items()})
    assert (states["Mean luminance"], states["Michelson contrast"], states["Change of mean luminance at onset"]) == (state, "met", "met")
    assert (states["Check sizes"], states["Averages of each kind"], states["From onset to onset"]) == ("not measured", "missed", "met")
