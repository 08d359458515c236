"""What was stored with schema version 2 keeps opening whole."""

import shutil

from harness import ROOT, Photic

DATABASE = ROOT / "tests/db/version-2.sqlite"


def test_its_decisions_model_and_certification_outlast_opening_and_restoring(photic, tmp_path_factory):
    shutil.copy(DATABASE, photic.db)
    restored = Photic(tmp_path_factory.mktemp("restored"))
    restored.call("restore", DATABASE)
    for each in (photic, restored):
        report = each.json("report", 1)
        assert (report["text"], report["verdicts"]["verified"]) == ("BA", 120)
        assert each.json("decisions", 1, "--replay")["equal"]
        assert each.json("certifications", 1)["label"] == "Version 2"


def test_its_model_still_serves_its_task(photic):
    shutil.copy(DATABASE, photic.db)
    rig = ["--set", "amplifier.channels=4", "--set", "amplifier.rate=128"]
    report = photic.json("run", ROOT / "tests/fixtures/v1/speller.json", "--fast", "--seed", 2, "--participant", "P02", *rig)
    assert "trained on session 1" in report["notes"][0] and report["text"] == "BA"
