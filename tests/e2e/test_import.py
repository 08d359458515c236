"""Other systems' files, real and made to their specifications."""

import json
import resource
import subprocess

import mne
import numpy as np
import pytest

import recordings
from harness import SANITIZED
from recordings import CYTON_STEP, signal
from stored import Stored, query

COUNTS = np.random.default_rng(1).integers(-30000, 30000, (1500, 8))


def take(photic, content, *flags, name="in.dat", status=0):
    """Imports bytes, text, or several files by name."""
    for file, data in (content if isinstance(content, dict) else {name: content}).items():
        (photic.folder / file).write_bytes(data if isinstance(data, bytes) else data.encode())
    if status:
        return photic.call("import", name, *flags, status=status).stderr
    report = photic.json("import", name, *flags)
    stored = Stored(photic, report["session"])
    stored.warnings = " ".join(report["warnings"])
    stored.events = [(name, onset) for name, onset, _ in stored.trials]
    return stored


def test_the_converted_recordings_have_their_expected_values(photic, shared):
    expected = json.loads((shared / "data/expected.json").read_text())
    groups = ("ssvep_led", "ssvep_phase", "p300_muse", "p300_photodiode")
    files = [file for group in groups for entry in expected[group].values() for file in entry["files"]]
    assert len(files) == len(list((shared / "data").glob("[sp]*/*.?df")))
    for file in files:
        session = photic.json("import", shared / "data" / file["file"])["session"]
        stored = Stored(photic, session)
        assert (stored.rate, stored.names, len(stored.values)) == (file["rate_hz"], file["channels"], file["samples"])
        np.testing.assert_allclose(stored.values[:4, 0], file["channel_0_first_values_uv"], atol=1e-4, rtol=0)
        assert len(stored.trials) == file["annotations"]
        first = "SELECT round(flip_sample), round(duration_samples) FROM results WHERE session = ? AND trial = 1"
        assert [*query(photic.db, first, session)[0], stored.trials[0][0]] == file["first_annotation_sample_length_text"]
        theirs = mne.io.read_raw(shared / "data" / file["file"], verbose="error").get_data(picks=range(4))
        np.testing.assert_allclose(stored.values[:, :4], theirs.T * 1e6, atol=1e-5, rtol=0)


VENDOR_FILES = """biosemi_73ch.bdf status_4ch.bdf edfplus_annotations.edf brainvision/test.vhdr bci2000_eeg1_1.dat
    openbci_gui_old_header.txt openbci_gui_new_header.txt openbci_gui_new_rows_no_header.txt""".split()


@pytest.mark.parametrize("name", VENDOR_FILES)
def test_the_vendor_files_have_their_expected_values(photic, shared, name):
    expected = json.loads((shared / "data/expected.json").read_text())["formats"]["formats/" + name]
    flags = [] if expected.get("rate_stated_in_file", True) else ["--rate", expected["rate_hz"]]
    stored = take(photic, {}, *flags, name=shared / "data/formats" / name)
    assert (stored.rate, stored.recorded.sum()) == (expected["rate_hz"], expected["samples"])
    assert (len(stored.names) if expected["reader"] == "mne" else stored.roles.count("eeg")) == expected["channels"]
    assert len(stored.gaps) == expected.get("counter_jumps", 0)

    first = expected.get("first_values_uv") or expected["channel_0_first_values_uv"]
    values = stored.values[stored.recorded]
    np.testing.assert_allclose(values[:5, 0], first, atol=1e-4, rtol=0)
    if last := expected.get("last_row_uv"):
        np.testing.assert_allclose(values[-1, :8], last, atol=1e-6, rtol=0)
    events = [(text, onset * stored.rate) for onset, _, text in expected.get("first_annotations_onset_duration_text", [])]
    events = events or [(f"Status {code}", at) for at, code in expected.get("first_status_events_sample_value", [])]
    assert stored.events[: len(events)] == [(text, pytest.approx(onset)) for text, onset in events]
    counts = ("annotations", "status_events", "stimulus_code_onsets")
    assert len(stored.events) == next((expected[key] for key in counts if expected.get(key)), 0)

    assert photic.json("export", 1, "--format", "bdf", "--out", "out.bdf")["warnings"] == []
    exported = mne.io.read_raw_bdf(photic.folder / "out.bdf", verbose="error").get_data(picks=range(3)).T * 1e6
    error = (exported[: len(stored.values)] - stored.values[:, :3])[stored.recorded]
    assert np.all(np.abs(error) < 0.05 * stored.scale[:3])


@pytest.mark.parametrize(
    "oddity",
    [{}, {"pad": bytes.rjust}, {"pad": lambda text, size: text.ljust(size, b"\0")}, {"count": -1}, {"duration": "1,0"}],
)
def test_edf_headers_as_vendors_write_them(photic, oddity):
    stored = take(photic, recordings.edf([signal("Cz", COUNTS[:, 0])], 6, [(1.5, 0, "go")], **oddity))
    np.testing.assert_allclose(stored.values[:, 0], COUNTS[:, 0] / 10, atol=1e-9)
    assert (stored.rate, stored.names, stored.events, stored.warnings) == (250, ["Cz"], [("go", 375)], "")


def test_an_edf_that_is_cut_off_gives_its_whole_records(photic):
    stored = take(photic, recordings.edf([signal("Cz", COUNTS[:, 0])], 6)[:-700])
    assert len(stored.values) == 1000 and "cut off" in stored.warnings


def test_slower_edf_channels_are_held_and_units_become_microvolts(photic):
    signals = [signal("Cz", COUNTS[:, 0], "mV"), signal("Temp", range(60), "degC"), signal("ECG", COUNTS[:, 1])]
    stored = take(photic, recordings.edf(signals, 6))
    np.testing.assert_allclose(stored.values[:, :2].T, [COUNTS[:, 0] * 100, np.arange(60).repeat(25) / 10], atol=1e-6)
    assert stored.roles == ["eeg", "auxiliary", "auxiliary"] and "Temp (10)" in stored.warnings


def test_the_pauses_of_a_discontinuous_edf_become_gaps(photic):
    stored = take(photic, recordings.edf([signal("Cz", COUNTS[:750, 0])], 3, [(5.5, 0, "a")], starts=[0.5, 1.5, 5]))
    assert stored.gaps == [(500, 625)] and stored.events == [("a", 1250)]


def test_legacy_encodings_are_assumed_aloud_or_given_by_flag(photic):
    signals = [signal("Posição", range(250), "µV")]
    stored = take(photic, recordings.edf(signals, 1, [(0, 0, "niño")], encoding="cp1252"))
    assert (stored.names, stored.roles, stored.events) == (["Posição"], ["eeg"], [("niño", 0)])
    assert "--encoding" in stored.warnings
    russian = recordings.edf([signal("Cz", range(250))], 1, [(0, 0, "цель")], encoding="cp1251")
    assert take(photic, russian, "--encoding", "windows-1251").events == [("цель", 0)]


def test_roles_follow_names_and_flags(photic):
    codes = np.resize([0, 16, 17, 17, 0, 0, 3, 0, 0, 0], 10)
    trigger = signal("Trigger", codes * 257 - 32768, "", (0, 255))
    content = recordings.edf([signal("Cz", range(10)), signal("Photodiode", range(10)), trigger], 1)
    stored = take(photic, content)
    assert stored.roles == ["eeg", "loopback", "marker"] and stored.events == [("Trigger 17", 1), ("Trigger 3", 6)]
    stored = take(photic, content, "--loopback", "cz", "--marker", "none")
    assert stored.roles == ["loopback", "auxiliary", "auxiliary"] and stored.events == []
    assert "Cz, Photodiode, Trigger" in take(photic, content, "--loopback", "Oz", status=2)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("kind", ["INT_16", "INT_32", "IEEE_FLOAT_32", "ASCII"])
def test_brainvision_in_each_layout(photic, kind, vectorized):
    values = COUNTS if kind.startswith("INT") else COUNTS / 7
    files = recordings.brainvision(values, kind, vectorized, "cp1252", ["Stimulus,é\\1b,11,1,0"])
    stored = take(photic, files, name="in.vhdr")
    np.testing.assert_allclose(stored.values, values / 2, atol=3e-4, rtol=0)
    assert stored.rate == 250 and stored.events == [("Stimulus/é,b", 10)]


def test_brainvision_files_that_were_renamed_or_cut_off(photic):
    files = {"new" + name[2:]: data for name, data in recordings.brainvision(COUNTS, markers=["a,b,1,0,0"]).items()}
    stored = take(photic, {**files, "new.eeg": files["new.eeg"][:-3]}, name="new.eeg")
    assert len(stored.values) == 1499 and len(stored.events) == 1 and "cut off" in stored.warnings
    (photic.folder / "new.eeg").unlink()
    assert "in.eeg" in take(photic, {}, name="new.vhdr", status=2)


def test_values_that_are_not_numbers_never_pass_for_data(photic):
    values = COUNTS.astype(float)
    values[100:110] = values[200:205, 3] = np.nan
    stored = take(photic, recordings.brainvision(values, "IEEE_FLOAT_32"), name="in.vhdr")
    assert stored.gaps == [(100, 10)]
    marks = photic.raw(1).annotations
    assert list(marks.description) == ["BAD_gap", "BAD_no_value"] and list(marks.onset) == [0.4, 0.8]


@pytest.mark.parametrize("kind", ["int16", "int32", "float32"])
def test_bci2000_with_its_states(photic, kind):
    codes = np.repeat([0, 513, 0, 7], 5)
    stored = take(photic, recordings.bci2000(COUNTS[:20, :2], codes, kind))
    assert stored.names == ["Left ear", "Cz", "Running", "StimulusCode", "Counter"]
    expected = [COUNTS[:20, 0] / 10, (COUNTS[:20, 1] - 10) * 1000, [1] * 20, codes, -1 - np.arange(20)]
    np.testing.assert_allclose(stored.values.T, expected, atol=1e-6, rtol=0)
    assert stored.events == [("StimulusCode 513", 5), ("StimulusCode 7", 15)]


def test_what_a_file_does_not_say_is_asked_for(photic):
    no_gain = recordings.bci2000(COUNTS[:5, :2], [0] * 5, gains="1 auto")
    assert "--scale" in take(photic, no_gain, status=2)
    assert take(photic, no_gain, "--scale", 2).values[0, 0] == 2 * COUNTS[0, 0]
    assert "--rate" in take(photic, recordings.brainflow(COUNTS), status=2)
    assert "--rate" in take(photic, recordings.edf([signal("Cz", range(10))], 1, duration=0), status=2)
    other_board = recordings.brainflow(COUNTS[:, :5], others=1)
    assert "--channels" in take(photic, other_board, "--rate", 250, status=2)
    assert take(photic, other_board, "--rate", 250, "--channels", 5).roles.count("eeg") == 5
    assert "about 250" in take(photic, recordings.brainflow(COUNTS), "--rate", 125).warnings


@pytest.mark.parametrize("channels, step", [(8, 1), (16, 2)])
def test_brainflow_gives_counts_markers_and_gaps_past_the_counters_wrap(photic, channels, step):
    counts = np.tile(COUNTS, 2)[:, :channels]
    kept = [*range(250), *range(260, 600), *range(900, 1500)]
    stored = take(photic, recordings.brainflow(counts, kept, {0: 1, 1000: 9}, step=step), "--rate", 250)
    assert stored.gaps == [(250, 10), (600, 300)] and stored.events == [("Marker 1", 0), ("Marker 9", 1000)]
    np.testing.assert_allclose(stored.values[kept, :channels] / CYTON_STEP, counts[kept], atol=1e-6)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: text.replace(", ", ";").replace(".", ",") + ";;;\n\n",
        lambda text: text.replace(".", ","),
        lambda text: text + "44, 12.5, -",
    ],
)
@pytest.mark.parametrize("write", [recordings.old_openbci, recordings.new_openbci])
def test_openbci_text_as_it_is_saved_again(photic, write, resave):
    stored = take(photic, resave(write(COUNTS[:300] / 100)))
    np.testing.assert_allclose(stored.values[:, :8], COUNTS[:300] / 100, atol=1e-9)
    assert stored.rate == 250 and stored.roles.count("eeg") == 8


REFUSED = {
    "line 7, column 2": recordings.old_openbci(np.arange(80).reshape(-1, 8)).replace("16.00", "l6.00"),
    "line 5, column 2": recordings.old_openbci(np.arange(80).reshape(-1, 8)).replace(" 0.00", " n/a"),
    "limit of 256": recordings.edf([signal("Cz", [0])], 1, channels=9999),
    "257 channels": recordings.edf([signal(f"E{i}", [0]) for i in range(257)], 1),
    "40000": recordings.edf([signal("Cz", range(50))], 1, duration=0.001),
    "first record": recordings.edf([signal("Cz", [0])], 1, samples=99999999, duration=9999, count=99999999),
    "a week": recordings.edf([signal("Cz", [0, 0])], 2, [], starts=[0, 10**9]),
    "HeaderLen": b"HeaderLen= 99999999999 SourceCh= 2 StatevectorLen= 1\r\n",
    "limit of 1 MB": b"1," * 2_000_000,
    "no recording": b"\x89PNG\r\n\x1a\n\0\0\0\x01",
    "not a Photic database": b"SQLite format 3\0" + bytes(4096),
    "empty": b"",
}


@pytest.mark.parametrize("reason", REFUSED)
def test_bad_files_are_refused_under_a_memory_cap_and_leave_no_session(photic, reason):
    content = REFUSED[reason]
    (photic.folder / "bad").write_bytes(content if isinstance(content, bytes) else content.encode())
    done = subprocess.run(
        photic.command("import", photic.folder / "bad"),
        preexec_fn=None if SANITIZED else lambda: resource.setrlimit(resource.RLIMIT_DATA, (64 << 20, 64 << 20)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and reason in done.stderr, done.stderr
    assert query(photic.db, "SELECT * FROM sessions") == []
