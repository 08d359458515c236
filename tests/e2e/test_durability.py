"""Kills, refusals, backups. scripts/durability has the long campaigns, and measures what a crash costs."""

import random
import re
import resource
import shutil
import signal
import subprocess

import numpy as np
import pytest

import crashes
from harness import ROOT, Photic, settings, wait_for
from stored import query

RECORD = ["record", "--seconds", 600]


@pytest.fixture
def recording(photic):
    process = photic.start(*RECORD)
    wait_for(lambda: crashes.running_session(photic.db), "samples")
    yield process
    process.kill()
    process.communicate()


def test_kills_leave_sound_sessions_that_export(photic):
    chance = random.Random(6)
    for stopping in (None, 0, 0.01, None):
        crashes.kill_run(photic, RECORD, chance.uniform(0, 0.5), stopping)
    assert len(photic.json("sessions")) == 4


def test_a_killed_export_leaves_no_partial_file(photic):
    photic.json("record", "--seconds", 300, "--fast")
    for kind, share in ("csv", 0.3), ("csv", 0.7), ("bdf", 0.8):
        crashes.kill_export(photic, 1, kind, share)


def test_a_second_engine_and_a_deletion_are_refused_while_recording(photic, recording):
    assert "already using" in photic.call(*RECORD, status=1).stderr
    assert "still running" in photic.call("delete", 1, "--yes", status=2).stderr
    assert [s["state"] for s in photic.json("sessions")] == ["running"]


def test_backup_restore_and_export_run_beside_a_recording(photic, recording, tmp_path):
    photic.call("backup", "early.db")
    assert query(tmp_path / "early.db", "SELECT state FROM sessions") == [("interrupted",)]
    assert photic.json("restore", "early.db")["already_present"] == 1
    assert "still running" in photic.call("export", 1, "--format", "bdf", "--out", "early.bdf").stderr
    assert photic.json("import", "early.bdf")["simulated"]
    photic.call("delete", 2, "--yes")

    recording.send_signal(signal.SIGINT)
    recording.wait(60)
    report = crashes.check_sound(photic, 1)
    assert (report["state"], report["samples"]["lost"]) == ("stopped", 0)


def test_a_deleted_session_comes_back_from_a_backup(photic):
    before = photic.json("record", "--seconds", 2, "--fast")
    photic.call("backup", "all.db")
    assert "--yes" in photic.call("delete", 1, status=2).stderr
    photic.call("delete", 1, "--yes")
    assert photic.json("sessions") == []
    assert photic.json("restore", "all.db")["restored"] == [1]
    assert photic.json("report", 1) == before


@pytest.mark.parametrize("words", [["backup"], ["export", 1, "--format", "bdf", "--out"]])
def test_the_database_is_never_written_over(photic, words):
    photic.json("record", "--seconds", 1, "--fast")
    (photic.folder / "link").symlink_to(photic.db)
    for name in ("photic.db", "link", "photic.db-wal"):
        assert "database in use" in photic.call(*words, name, status=2).stderr
    crashes.check_sound(photic, 1)


def test_a_disk_that_fills_stops_the_run_and_keeps_its_start(photic):
    wide = settings({"amplifier.rate": 4800, "amplifier.channels": 32})
    done = subprocess.run(
        photic.command("record", "--seconds", 60, "--fast", *wide),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (12 << 20, 12 << 20)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "disk" in done.stdout + done.stderr
    assert 5 < crashes.check_sound(photic, 1)["duration_s"] < 60


@pytest.fixture
def version_1(tmp_path):
    photic = Photic(tmp_path)
    shutil.copy(ROOT / "tests/db/version-1.sqlite", photic.db)
    return photic


def test_a_version_1_database_opens_whole(version_1):
    report = crashes.check_sound(version_1, 1)
    assert (report["participant"], report["experiment"], report["state"]) == ("P01", "Version 1", "completed")
    assert [(t["name"], t["verdict"]) for t in report["trials"]] == [("flash", "failed"), ("flash", "verified")]
    assert report["frames"]["missed"] == 1 and report["samples"]["lost"] > 0
    assert {"flash", "BAD_gap", "BAD_missed_frame"} <= set(version_1.raw(1).annotations.description)
    assert version_1.json("import", ROOT / "tests/db/version-1.sqlite")["trials"] == report["trials"]


def test_the_example_in_the_schema_manual_reads_what_mne_reads(version_1, monkeypatch):
    manual = (ROOT / "docs/schema.md").read_text()
    monkeypatch.chdir(version_1.folder)
    example = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.S)[1], example)

    raw = version_1.raw(1)
    values = example["signal"][:, 0]
    recorded = ~np.isnan(values)
    assert (~recorded).sum() == version_1.json("report", 1)["samples"]["lost"]
    np.testing.assert_allclose(values[recorded], raw.get_data()[0, : len(values)][recorded] * 1e6, atol=1e-6)
    onsets = raw.annotations.onset[raw.annotations.description == "flash"] * example["rate"]
    np.testing.assert_allclose([onset for _, onset, _ in example["trials"]], onsets, atol=1e-3)

    version_1.call("record", "--seconds", 1, "--fast")
    columns = "SELECT m.name, c.name FROM sqlite_master m, pragma_table_info(m.name) c WHERE m.name NOT LIKE 'sqlite%'"
    assert [pair for pair in query(version_1.db, columns) if not all(f"`{name}`" in manual for name in pair)] == []
