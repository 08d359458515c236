"""Studies: who does what, the group result, and a BIDS data set that can be shared."""

import base64
import csv
import io
import json
import sqlite3
import zipfile

import mne
import numpy as np
import pytest
from PIL import Image
from scipy import stats

from bids import validate_bids
from harness import ROOT, Photic, settings
from server import Server

BUMP = {"condition": "b", "channels": ["Pz"], "latency_ms": 150, "width_ms": 40, "amplitude_uv": 12}
RIG = {"display.mode": "320x240@60", "sim.planted": [BUMP], "amplifier.reference": "left mastoid", "amplifier.ground": "Fpz"}
RIG["amplifier.channel_names"] = ["Oz", "Pz", "Cz", "Fz", "PO7", "PO8", "O1"]


def picture(grey):
    file = io.BytesIO()
    Image.new("RGB", (4, 4), (grey,) * 3).save(file, "PNG")
    return file.getvalue()


PICTURES = {"../a face": picture(200), "A FACE.png": picture(201)}
ERP = {
    "version": 2,
    "name": "Two pictures",
    "images": {name: base64.b64encode(data).decode() for name, data in PICTURES.items()},
    "tables": {"both": [{"condition": condition, "file": name, "count": 5} for condition, name in zip("ab", PICTURES)]},
    "sequences": [{"name": "picture", "code": 1, "duration": 0.4, "stimuli": [{"type": "image", "image": "$file", "size": 200, "duration": 0.1}]}],
    "blocks": [{"table": "both", "shuffle": True, "sequences": ["picture"]}],
    "analysis": {"type": "erp", "epoch": [-0.1, 0.3], "measures": [{"name": "P", "of": "b", "minus": "a", "channels": ["Pz"], "window": [0.1, 0.2]}]},
}
ORDERED = {
    "version": 2,
    "name": "Ordered",
    "tables": {"three": [{"condition": name} for name in "xyz"]},
    "sequences": [{"name": "flash", "duration": 0.3, "stimuli": [{"type": "goggles", "duration": 0.1}]}],
    "blocks": [{"table": "three", "counterbalance": "latin", "sequences": ["flash"]}],
}


def table(path):
    return list(csv.DictReader(path.open(), delimiter="\t"))


def new_study(photic, *experiments, more=()):
    files = [word for i, each in enumerate(experiments) for word in ("--experiment", photic.write(f"{i}.json", each))]
    return photic.json("study", "new", "--name", "A study", *files, *more)


def enrol(photic, code, *more):
    return photic.json("study", "enrol", 1, "--participant", code, *more)


def run_next(photic, code, *more):
    return photic.json("study", "run", 1, "--participant", code, "--fast", *settings(RIG), *more)


def test_twenty_people_give_a_group_result_and_a_valid_data_set(photic):
    with Server(photic, rig=RIG) as server:
        heading = {"name": "Pictures & <people>", "description": "Two pictures.", "authors": ["First Lab", "Second Lab"], "licence": "CC0"}
        server.post("/studies", {**heading, "steps": [{"experiment": ERP}]})
        people = [{"code": f"P{i:02}", "age": 72 + i, "sex": ["Female", "male"][i % 2], "handedness": "right"} for i in range(1, 21)]
        server.call("PUT", "/studies/1/participants", {"participants": people})
        for person in people:
            server.post("/studies/1/run", {"participant": person["code"], "fast": True})
            assert server.ended()["state"] == "completed"
        server.call("PUT", "/sessions/3/bad-channels", {"channels": ["oz"]})
        study = server.get("/studies/1")
        assert [person["next_step"] for person in study["participants"]] == [None] * 20
        assert {(each["verified"], each["failed"]) for each in study["sessions"]} == {(10, 0)}

        result = server.post("/results", {"sessions": study["steps"][0]["sessions"]})
        values = [person["measures"][0]["value_uv"] for person in result["participants"]]
        assert len(set(values)) == 20 and np.mean(values) == pytest.approx(9.4, abs=3)
        assert result["measures"][0]["p"] == pytest.approx(stats.ttest_1samp(values, 0).pvalue, rel=1e-3)
        job = server.finish(server.post("/studies/1/exports"))
        assert job["warnings"] == []
        zipfile.ZipFile(io.BytesIO(server.fetch("GET", job["file"]["url"]).body)).extractall(folder := photic.folder / "set")

    issues = validate_bids(folder)["issues"]
    assert (issues["errors"], issues["warnings"]) == ([], [])
    description = json.loads((folder / "dataset_description.json").read_text())
    assert (description["Authors"], description["License"]) == (heading["authors"], "CC0") and "SIMULATED" in description["Name"]
    rows = table(folder / "participants.tsv")
    assert [rows[0][key] for key in ("participant_id", "age", "sex", "group")] == ["sub-P01", "73", "male", "1"] and rows[-1]["age"] == "89+"

    stem = folder / "sub-P03/ses-01/eeg/sub-P03_ses-01_task-Twopictures_run-01"
    sidecar = json.loads(stem.with_name(stem.name + "_eeg.json").read_text())
    assert [sidecar[key] for key in ("EEGReference", "EEGGround", "PowerLineFrequency")] == ["left mastoid", "Fpz", 50]
    assert [row["name"] for row in table(stem.with_name(stem.name + "_channels.tsv")) if row["status"] == "bad"] == ["Oz"]
    shown = {row["trial_type"]: (folder / "stimuli" / row["stim_file"]).read_bytes() for row in table(stem.with_name(stem.name + "_events.tsv")) if row["stim_file"] != "n/a"}
    assert shown == dict(zip("ab", PICTURES.values()))

    standard = mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"]
    for row in table(stem.with_name("sub-P03_ses-01_electrodes.tsv")):
        ours, theirs = np.array([float(row[axis]) for axis in "xyz"]), standard[row["name"]]
        # That cap's sphere has its equator through Oz, and ours through the ears, so only the directions from above agree.
        assert row["name"] == "Cz" or np.dot(ours[:2], theirs[:2]) / np.hypot(*ours[:2]) / np.hypot(*theirs[:2]) > 0.99


def test_groups_are_dealt_in_turn_and_decide_the_order(photic):
    assert new_study(photic, ORDERED)["groups"] == 6
    for number in range(1, 8):
        study = enrol(photic, f"P{number}")
    assert [person["group"] for person in study["participants"]] == [1, 2, 3, 4, 5, 6, 1]
    orders = {code: "".join(trial["condition"] for trial in run_next(photic, code)["trials"]) for code in ("P1", "P2", "P7")}
    assert orders["P1"] == orders["P7"] != orders["P2"]
    assert "stays in it" in photic.call("study", "enrol", 1, "--participant", "P2", "--group", 3, status=2).stderr
    assert "too like" in photic.call("study", "enrol", 1, "--participant", "p-01", status=2).stderr
    assert "female, male" in photic.call("study", "enrol", 1, "--participant", "Q", "--sex", "x", status=2).stderr
    assert "over 6 groups" in new_study(photic, ORDERED, more=["--groups", 4])["warnings"][0]


def test_visits_and_runs_are_numbered_for_each_participant(photic):
    new_study(photic, ORDERED, ERP, ORDERED)
    photic.json("record", "--seconds", 1, "--fast", "--participant", "B")
    for code in "AB":
        enrol(photic, code)
    names = [run_next(photic, code)["experiment"] for code in "ABAAB"]
    assert names == ["Ordered", "Ordered", "Two pictures", "Ordered", "Two pictures"]
    assert "has done all" in photic.call("study", "run", 1, "--participant", "A", "--fast", status=2).stderr
    with sqlite3.connect(photic.db) as database:
        database.execute("UPDATE sessions SET started_at = '2099-01-01T00:00:00Z' WHERE id = 6")
    exported = photic.json("study", "export", 1, "--out", "set")
    assert exported["warnings"] == ["Before sharing, add a licence, the authors."]
    assert sorted(file.name[:-8] for file in (photic.folder / "set").rglob("*_eeg.bdf")) == [
        "sub-A_ses-01_task-Ordered_run-01",
        "sub-A_ses-01_task-Ordered_run-02",
        "sub-A_ses-01_task-Twopictures_run-01",
        "sub-B_ses-01_task-Ordered_run-01",
        "sub-B_ses-02_task-Twopictures_run-01",
    ]
    assert validate_bids(photic.folder / "set")["issues"]["errors"] == []


def test_an_excluded_session_is_to_be_done_again_and_all_of_it_outlasts_a_backup(photic, tmp_path_factory):
    new_study(photic, ERP)
    enrol(photic, "A", "--age", 30)
    run_next(photic, "A")
    assert photic.json("study", "exclude", 1, "--session", 1)["participants"][0]["next_step"] == 1
    assert "no session that counts" in photic.call("study", "result", 1, status=2).stderr
    run_next(photic, "A")
    photic.call("bad-channels", 2, "--mark", "Oz")
    assert photic.json("study", "result", 1)["participants"][0]["sessions"] == [2]

    photic.call("backup", "backup.db")
    other = Photic(tmp_path_factory.mktemp("other"))
    assert [other.json("restore", photic.folder / "backup.db")["studies"] for _ in range(2)] == [1, 0]
    assert other.json("study", "show", 1) == photic.json("study", "show", 1)


def test_a_bad_channel_leaves_the_average_reference(photic):
    report = photic.json("run", photic.write("e.json", ERP), "--fast", *settings(RIG))
    analysis = {**ERP["analysis"], "reference": "average"}

    def value(**more):
        return photic.json("result", report["session"], "--analysis", photic.write("a.json", analysis | more))["measures"][0]["value_uv"]

    whole, without = value(), value(bad=["Oz", "Cz"])
    assert photic.json("bad-channels", 1, "--mark", "Oz", "--mark", "cz")["bad_channels"] == ["Oz", "Cz"]
    assert value() == without != whole
    assert 'no EEG channel "Loopback"' in photic.call("bad-channels", 1, "--mark", "Loopback", status=2).stderr
    assert photic.json("bad-channels", 1)["bad_channels"] == ["Oz", "Cz"]


def test_a_study_is_edited_without_losing_what_was_recorded(server):
    study = server.post("/studies", {"name": "S", "steps": [{"experiment": ORDERED}, {"template": "p3"}]})
    server.call("PUT", "/studies/1/participants", {"participants": [{"code": "A"}, {"code": "B"}]})
    server.post("/studies/1/run", {"participant": "A", "fast": True})
    server.ended()

    def edit(steps, revision=study["revision"], status=None):
        return server.call("PUT", "/studies/1", {"revision": revision, "name": "S", "steps": steps}, status)

    assert "has sessions" in edit([{"step": 2}], status=400)["message"]
    assert [step["sessions"] for step in edit([{"step": 2}, {"step": 1}])["steps"]] == [[], [1]]
    edit([{"step": 1}], status=409)
    assert server.get("/studies/1/experiment", step=1)["name"] == "Ordered"
    server.call("DELETE", "/studies/1/participants", code="A", status=400)
    assert len(server.call("DELETE", "/studies/1/participants", code="B")["participants"]) == 1

    server.call("PUT", "/sessions/1/participant", {"participant": "C"})
    assert "does not count" in server.get("/studies/1")["warnings"][0]
    server.call("DELETE", "/studies/1")
    assert (server.get("/studies")["studies"], server.get("/sessions")["total"]) == ([], 1)


def test_the_library_says_what_each_built_in_needs(server):
    templates = {each["template"]: each for each in server.get("/templates")["templates"] if each["template"] != "calibration"}
    for name, entry in templates.items():
        experiment = json.loads((ROOT / "experiments" / f"{name}.json").read_text())
        plan = server.post("/check", {"experiment": experiment})["plan"]
        assert entry["purpose"] and entry["length_s"] == pytest.approx(plan.get("usual_duration_s", plan["duration_s"]), rel=0.03), name
        if analysis := experiment.get("analysis"):
            needed = {channel for part in [analysis, *analysis.get("measures", [])] for channel in part.get("channels", [])}
            assert entry["source"] and needed <= set(entry["electrodes"].split(", ")), name
