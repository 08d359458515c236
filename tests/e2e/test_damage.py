"""A failing card, and the copies that guard against it. scripts/damage has the long campaign."""

import contextlib
import shutil
import sqlite3

import pytest

from damage import PAGE, Campaign
from harness import ROOT, Photic, wait_for
from stored import query


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    return Campaign(tmp_path_factory.mktemp("damage"))


@pytest.mark.parametrize("seed", range(8))
def test_random_damage_is_never_quiet_and_costs_no_other_session(campaign, seed):
    campaign.trial(seed)


def zeroed(campaign, photic, session, offset, size):
    page = sorted(page for page, owners in campaign.owners.items() if owners == {session})[5]
    content = bytearray(campaign.whole.read_bytes())
    content[(page - 1) * PAGE + offset : (page - 1) * PAGE + offset + size] = bytes(size)
    photic.db.write_bytes(content)


def test_one_zeroed_page(campaign, photic, tmp_path_factory):
    zeroed(campaign, photic, 2, 0, PAGE)
    assert photic.json("verify", status=1)["damaged"] == [2]
    assert "Session 2 is damaged" in photic.call("backup", "backup.db", status=1).stderr
    assert "photic restore" in photic.call("record", "--seconds", 1, "--fast", status=1).stderr
    result = Photic(tmp_path_factory.mktemp("new")).json("restore", photic.folder / "backup.db", status=1)
    assert (result["restored"], result["damaged"]) == ([1, 3, 4], [2])


def test_zeroed_bytes_in_a_chunk_become_a_gap_that_mne_sees(campaign, photic):
    zeroed(campaign, photic, 2, 1000, 512)
    [problem] = photic.json("verify", status=1)["problems"]
    assert problem in photic.json("report", 2)["warnings"]
    [gap] = photic.raw(2).annotations
    assert gap["description"] == "BAD_gap" and f" {round(gap['duration'] * 250)} samples" in problem


@pytest.mark.parametrize("table", ["scripts", "stages"])
def test_a_changed_script_is_damage(photic, table):
    photic.simulate("flash-onsets")
    with sqlite3.connect(photic.db) as connection:
        connection.execute(f"UPDATE {table} SET json = json || ' '")
    assert "may be wrong: scripts" in photic.json("verify", status=1)["problems"][0]


def test_a_restore_gives_old_sessions_their_checksums(photic):
    assert photic.json("verify", ROOT / "tests/db/version-2.sqlite")["without_checksums"] == [1]
    photic.call("restore", ROOT / "tests/db/version-2.sqlite")
    assert photic.json("verify") == {"ok": True, "sessions": 1, "damaged": [], "without_checksums": [], "problems": []}


def test_a_version_3_database_opens_whole_with_its_checksums(photic):
    shutil.copy(ROOT / "tests/db/version-3.sqlite", photic.db)
    assert photic.json("verify") == {"ok": True, "sessions": 2, "damaged": [], "without_checksums": [], "problems": []}
    report = photic.json("report", 1)
    assert [(t["name"], t["verdict"]) for t in report["trials"]] == [("flash", "failed"), ("flash", "verified")]
    answered = photic.json("report", 2)
    assert [(t["condition"], t["variables"]["side"], t["correct"]) for t in answered["trials"]] == [("one", "left", True), ("two", "right", False)]
    assert photic.json("import", ROOT / "tests/db/version-3.sqlite")["sessions"] == [3, 4]
    assert photic.json("report", 3)["trials"] == report["trials"]

    # Its late scripts serve to judge it anew.
    with contextlib.closing(sqlite3.connect(photic.db)) as connection:
        connection.executescript("DELETE FROM analyses WHERE session = 4; DELETE FROM answers WHERE session = 4")
    again = photic.json("report", 4)
    assert [t["rt"] for t in again["trials"]] == pytest.approx([t["rt"] for t in answered["trials"]], abs=0.001)
    assert [event["verdict"] for event in again["events"]] == ["verified"] * 2
    assert query(photic.db, "PRAGMA foreign_key_check") == []


def test_each_finished_session_is_copied_by_itself(photic, server, tmp_path_factory):
    drive = tmp_path_factory.mktemp("drive")
    experiment = {"sequences": [{"name": "wait", "code": 1, "duration": 0.5}]}
    server.simulate(experiment)
    assert server.get("/copies") == {"uncopied": [1], "last_copy_at": None, "problems": []}
    assert "same disk" in photic.call("copy", drive, status=2).stderr

    with photic.start("copy", drive, "--watch", "--same-disk") as copier:
        try:
            server.simulate(experiment)
            wait_for(lambda: server.get("/copies")["uncopied"] == [], "the copies")
        finally:
            copier.terminate()
    assert copier.returncode == 0 and photic.json("sessions", "--uncopied") == []
    assert [session["copied"] for session in server.get("/sessions")["sessions"]] == [True, True]
    other = Photic(tmp_path_factory.mktemp("other"))
    assert other.json("import", drive)["sessions"] == [1, 2]
    assert other.json("report", 2)["trials"] == photic.json("report", 2)["trials"]


def test_a_version_4_database_opens_whole_with_its_study_and_streams(photic):
    shutil.copy(ROOT / "tests/db/version-4.sqlite", photic.db)
    assert photic.json("verify") == {"ok": True, "sessions": 2, "damaged": [], "without_checksums": [], "problems": []}
    study = photic.json("study", "show", 1)
    assert [(each["participant"], each["verified"], each["bad_channels"]) for each in study["sessions"]] == [("P01", 3, ["EEG1"])]
    photic.call("export", 2, "--format", "csv", "--out", "out.csv")
    assert [line.split(",")[3] for line in (photic.folder / "out_stream-2.csv").read_text().splitlines()[1:]] == ["1", "", "2"]
