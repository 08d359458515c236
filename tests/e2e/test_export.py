"""Every export, read back by programs that are not ours."""

import csv
import json
import re
import resource
import subprocess
import zipfile

import biosig
import mne
import numpy as np
import pytest

import recordings
from bids import validate_bids
from harness import Photic
from stored import Stored, query, values_of

FILES = {"bdf": "out.bdf", "edf": "out.edf", "brainvision": "out.vhdr"}
NASTY = '=cmd("左"), niño'
FLICKER = {"type": "rectangle", "name": "A", "size": 200, "flicker": {"frequency": 12, "phase": 90}}
EXPERIMENT = {
    "sequences": [
        {"name": "left", "code": 1, "duration": 1, "stimuli": [FLICKER]},
        {"name": NASTY, "code": 2, "duration": 0.5, "stimuli": [{"type": "circle"}]},
        {"name": "pause", "rest": True, "duration": 0.3},
    ],
    "blocks": [{"sequences": ["left", NASTY], "repeat": 3, "between": "pause"}],
}
FAULTS = {"sim.drop_frames": [45], "sim.dropouts": [4.5, 0.08], "display.mode": "640x480@60"}


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """Session 1 has a missed frame and a gap. Session 2 is longer."""
    photic = Photic(tmp_path_factory.mktemp("export"))
    photic.report = photic.simulate(EXPERIMENT, FAULTS)
    photic.stored = Stored(photic, 1)
    photic.json("record", "--seconds", 30, "--fast")
    assert photic.stored.gaps and photic.report["verdicts"]["failed"] >= 1
    return photic


def export(photic, kind, name, *sessions):
    result = photic.json("export", *(sessions or [1]), "--format", kind, "--out", name)
    return photic.folder / name, result["warnings"]


def read_mne(path):
    raw = mne.io.read_raw(path, preload=True, verbose="error")
    return raw, values_of(raw)


def read_biosig(path):
    """The events, as seconds and text, and the values. BioSig's JSON does not escape quotes."""
    header = subprocess.run(["save2gdf", "-JSON", path], capture_output=True, check=True).stdout
    events = re.findall(r'"POS"\s*: ([\d.]+),.*?"Description"\s*: "(.*?)"\n', header.decode(errors="replace"), re.S)
    return [(float(onset), text) for onset, text in events], biosig.data(str(path))


def read_table(path, **options):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, **options))


@pytest.mark.parametrize("kind", FILES)
def test_mne_reads_the_same_samples_and_events(session, kind):
    path, _ = export(session, kind, FILES[kind])
    raw, values = read_mne(path)
    stored = session.stored
    assert raw.info["sfreq"] == 250 and raw.ch_names[-2:] == ["Loopback", "Status"]
    padding = [round(a["duration"] * 250) for a in raw.annotations if a["description"] == "BAD_padding"]
    assert raw.n_times == len(stored.values) + sum(padding) and sum(padding) < 25
    stored.assert_same(values, kind)

    marks = [(a["description"].removeprefix("Stimulus/"), a["onset"] * 250, a["duration"] * 250) for a in raw.annotations]
    good = [mark for mark in marks if not mark[0].startswith("BAD_")]
    assert [name for name, _, _ in good] == [name for name, _, _ in stored.trials]
    within = 0.5 if kind == "brainvision" else 0.001
    np.testing.assert_allclose([m[1] for m in good], [t[1] for t in stored.trials], atol=within)
    np.testing.assert_allclose([m[1:] for m in marks if m[0].startswith("BAD_gap")], stored.gaps, atol=0.001)
    failed = [m[1] for m in marks if m not in good and not m[0].startswith(("BAD_gap", "BAD_padding"))]
    np.testing.assert_allclose(failed, [t[1] for t in stored.trials if t[2] == "failed"], atol=within)

    assert b"SIMULATED" in path.read_bytes()[:256]
    sidecar = json.loads(path.with_name(path.name + ".json").read_text())
    assert sidecar["methods"] == session.report["methods"] and sidecar["simulated"]
    assert len(sidecar["events"]) == len(marks)


@pytest.mark.parametrize("kind", ["bdf", "edf"])
def test_biosig_reads_the_same_samples_and_events(session, kind):
    events, values = read_biosig(export(session, kind, FILES[kind])[0])
    session.stored.assert_same(values, kind)
    trials = [(text, onset * 250) for onset, text in events if not text.startswith("BAD_")]
    assert trials == [(name, pytest.approx(onset, abs=0.51)) for name, onset, _ in session.stored.trials]
    assert {"BAD_gap", "BAD_missed_frame"} <= {text for _, text in events}


def test_csv_has_every_value_and_leaves_gaps_empty(session):
    path, _ = export(session, "csv", "out.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbfsample,time_s,")
    rows = read_table(path)
    values = np.array([[float(cell or "nan") for cell in list(row.values())[2:-2]] for row in rows])
    session.stored.assert_same(values, "csv")
    assert np.isnan(values[~session.stored.recorded]).all()
    assert session.report["methods"] in rows[0]["about"]
    assert "left" in rows[round(session.stored.trials[0][1])]["event"]
    assert "'" + NASTY in [row["trial_type"] for row in read_table(session.folder / "out_events.csv")]


@pytest.mark.parametrize("kind", FILES)
def test_an_export_imports_as_it_was(session, photic, kind):
    report = photic.json("import", export(session, kind, FILES[kind])[0])
    assert report["simulated"] and report["samples"] == session.report["samples"]
    again = Stored(photic, 1)
    session.stored.assert_same(again.values, kind)
    assert again.gaps == session.stored.gaps
    assert [t[0] for t in again.trials] == [t[0] for t in session.stored.trials]
    assert any(text.startswith("BAD_missed_frame") for text in photic.raw(1).annotations.description)


def test_sqlite_carries_every_row_to_another_box(session, photic):
    photic.json("record", "--seconds", 1, "--fast")
    path, _ = export(session, "sqlite", "out.sqlite")
    before = path.read_bytes()
    report = photic.json("import", path)
    assert {**report, "session": 1} == {**session.report, "sessions": [2]}
    assert path.read_bytes() == before
    owned = "SELECT m.name FROM sqlite_master m, pragma_table_info(m.name) c WHERE c.name = 'session' AND c.pk"
    for (table,) in query(photic.db, owned):
        sent, got = (query(p.db, f"SELECT * FROM {table} WHERE session = ?", n) for p, n in ((session, 1), (photic, 2)))
        assert [row[1:] for row in sent] == [row[1:] for row in got], table
        # Nothing was decoded or asked here. test_closed_loop.py and test_answers.py copy sessions where it was.
        unused = "decisions models scripts session_media stages late_scripts trial_labels event_results answers"
        # And test_studies.py and test_xdf.py those with these.
        unused += " bad_channels study_sessions streams stream_chunks"
        assert sent or table in unused.split(), table
    assert query(session.db, "SELECT json FROM experiments")[0] in query(photic.db, "SELECT json FROM experiments")


def test_bids_of_several_sessions_is_valid(session, photic):
    photic.json("import", export(session, "sqlite", "out.sqlite")[0])
    for code in ("P-01", "p01", "../左"):
        photic.json("record", "--seconds", 1, "--fast", "--participant", code)
    (photic.folder / "Jane Doe.edf").write_bytes(
        recordings.edf([recordings.signal("Posição", range(500))], 2, [(1, 0, 'a\t"b"')], patient="X F X Jane_Doe")
    )
    photic.json("import", "Jane Doe.edf")
    folder, _ = export(photic, "bids", "dataset", 1, 2, 3, 4, 5)
    found = validate_bids(folder)
    assert found["issues"]["errors"] == [] and len(found["summary"]["subjects"]) == 5

    files = {str(f.relative_to(folder)): f.read_bytes() for f in folder.rglob("*") if f.is_file()}
    assert not any(b"Doe" in name.encode() + content for name, content in files.items())
    with zipfile.ZipFile(export(photic, "bids", "dataset.zip", 1, 2, 3, 4, 5)[0]) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == files
    assert "already holds" in photic.call("export", 1, "--format", "bids", "--out", folder, status=2).stderr

    session.stored.assert_same(read_mne(next(folder.glob("*/ses-1/eeg/*.bdf")))[1], "bdf")
    rows = read_table(next(folder.glob("*/ses-1/eeg/*events.tsv")), delimiter="\t")
    left = [row for row in rows if row["trial_type"] == "left"]
    assert [row["verdict"] for row in left] == [t[2] for t in session.stored.trials if t[0] == "left"]
    assert {(row["requested_hz"], round(float(row["phase_deg"])), row["value"]) for row in left} == {("12", 90, "1")}
    assert float(left[1]["flip_sample"]) < float(left[1]["light_sample"])
    assert session.report["methods"].encode() in files["README"]


def imported(photic, signals, records, annotations=None):
    (photic.folder / "in.bdf").write_bytes(recordings.edf(signals, records, annotations, bdf=True))
    return photic.json("import", "in.bdf")


@pytest.mark.parametrize("kind", FILES)
def test_350_events_in_a_minute_all_survive(photic, kind):
    events = [(round(0.004 * (10 + 40 * min(i, 348)), 3), 0, f"event {i % 200}") for i in range(350)]
    imported(photic, [recordings.cyton_signal("Cz", np.arange(15000))], 60, events)
    path, _ = export(photic, kind, FILES[kind])
    found = [(round(a["onset"], 3), 0, a["description"].split("/")[-1]) for a in read_mne(path)[0].annotations]
    assert sorted(found) == sorted(events)
    if kind != "brainvision":
        assert sorted((onset, 0, text) for onset, text in read_biosig(path)[0]) == sorted(events)


def test_an_offset_and_a_railed_second_leave_bdf_exact_and_edf_warns(photic):
    counts = np.round((-28000 + 10 * np.sin(np.arange(2500) / 4)) / recordings.CYTON_STEP)
    counts[1000:1250] = 2**23 - 1
    both_rails = np.resize([-(2**23), 0, 1, 2**23 - 1], 2500)
    imported(photic, [recordings.cyton_signal("Oz", counts), recordings.cyton_signal("Cz", both_rails)], 10)
    path, warnings = export(photic, "bdf", "out.bdf")
    assert warnings == []
    np.testing.assert_allclose(read_mne(path)[1].T / recordings.CYTON_STEP, [counts, both_rails], atol=1e-3, rtol=0)
    path, [warning] = export(photic, "edf", "out.edf")
    assert "Oz 3.32 instead of 0.0224 uV" in warning and "clipped" in warning
    Stored(photic, 1).assert_same(read_mne(path)[1], "edf")


def test_headers_are_ascii_and_events_keep_any_text(photic):
    signals = [recordings.signal(name, np.arange(500), "µV") for name in ("Posição", "Posicao", "左")]
    texts = ["左", "long " * 2000 + "end"]
    imported(photic, signals, 2, [(1, 0.5, text) for text in texts])
    path, _ = export(photic, "bdf", "out.bdf")
    content = path.read_bytes()
    assert int(content[184:192]) == 256 * 5 and content[1 : 256 * 5].isascii()
    raw, _ = read_mne(path)
    assert raw.ch_names == ["Posicao", "Posicao-2", "_"] and list(raw.annotations.description) == texts
    assert json.loads((photic.folder / "out.bdf.json").read_text())["channels"][0]["name"] == "Posição"
    assert read_mne(export(photic, "brainvision", "out.vhdr")[0])[0].ch_names[0] == "Posição"


def test_padding_is_marked_where_records_cannot_end_with_the_signal(photic):
    (photic.folder / "in.csv").write_text(recordings.brainflow(np.arange(8 * 301).reshape(-1, 8)))
    photic.json("import", "in.csv", "--rate", 256)
    raw = photic.raw(1)
    [padding] = raw.annotations
    assert raw.info["sfreq"] == 256 and padding["description"] == "BAD_padding"
    assert round(padding["onset"] * 256) == 301 and round(padding["duration"] * 256) == raw.n_times - 301
    assert photic.json("import", "session-1.bdf")["samples"] == {"recorded": 301, "lost": 0, "rate_hz": 256}


def test_a_run_aborted_in_trial_7_of_40_exports_six_whole_trials_and_a_partial_one(photic):
    flash = {"name": "flash", "code": 1, "duration": 1, "stimuli": [{"type": "rectangle", "duration": 0.2}]}
    experiment = {"sequences": [flash], "blocks": [{"sequences": ["flash"], "repeat": 40}]}
    photic.simulate(experiment, {"sim.display_freezes_at_s": 7.1, "display.mode": "640x480@60"}, status=1)
    marks = photic.raw(1).annotations
    onsets = marks.onset[marks.description == "flash"]
    [bad] = [mark for mark in marks if mark["description"] != "flash"]
    assert len(onsets) == 7 and bad["onset"] == onsets[6]
    assert bad["description"].startswith("BAD_") and "partial" in bad["description"]


def test_a_session_without_an_amplifier_exports_its_events(photic):
    photic.simulate(EXPERIMENT, {"amplifier.driver": "none", "display.mode": "640x480@60"})
    assert "csv or sqlite" in photic.call("export", 1, "--format", "bdf", "--out", "x.bdf", status=2).stderr
    export(photic, "csv", "out.csv")
    onsets = [float(row["onset"]) for row in read_table(photic.folder / "out_events.csv")]
    np.testing.assert_allclose(onsets[:3], [0, 1, 1.3], atol=1e-3)


@pytest.mark.parametrize("kind", [*FILES, "csv", "bids", "sqlite"])
@pytest.mark.parametrize("name", ["out.vhdr", "out.zip"])
def test_an_export_that_runs_out_of_space_leaves_nothing(session, tmp_path, kind, name):
    # The database's shared memory needs 32 kB, and every export of session 2 more.
    done = subprocess.run(
        session.command("export", 2, "--format", kind, "--out", tmp_path / name),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and str(tmp_path) in done.stderr
    assert list(tmp_path.iterdir()) == []
