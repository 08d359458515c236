"""Photic among other programs on Lab Streaming Layer, with the real liblsl and a network of only loopback."""

import csv
import json
import os
import resource
import signal
import sqlite3
import time

import mne
import numpy as np
import pytest

from harness import settings, wait_for
from lsl_drift import flashes, onset_errors
from lsl_lab import DOUBLE64, TEXT, Inlet, LingeringOutlet, Outlet, Sender, on_loopback, row_of, stalled_reader
from server import Server
from signals import rising_edges
from stored import Stored, query

RATE = 256
LABELS = ["TP9", "AF7", "AF8", "TP10"]
MUSE = {"amplifier.driver": "lsl", "amplifier.stream": "Muse"}


@pytest.fixture
def eeg(shared):
    return mne.io.read_raw_edf(shared / "data/p300_muse/s1_day1_run1.edf", verbose="error").get_data(LABELS).T * 1e6


def muse(eeg, labels=LABELS, **faults):
    return Sender(lambda: Outlet("Muse", 4, RATE, labels=labels), eeg, RATE, **faults)


def record(photic, seconds, rig=None):
    report = photic.json("record", "--seconds", seconds, *settings(MUSE | (rig or {})))
    return report, Stored(photic, report["session"])


def assert_in_place(stored, eeg):
    """Each recorded sample is the one that was sent for that place. Returns the first one's row."""
    first = row_of(eeg, stored.values[:16])
    assert np.abs(stored.values - eeg[first : first + len(stored.values)])[stored.recorded].max() < 0.05
    return first


def warned(report, words):
    return any(words in warning for warning in report["warnings"])


def recording(photic):
    """Waits until samples are being stored."""
    def begun():
        try:
            return query(photic.db, "SELECT count(*) FROM sample_chunks")[0][0]
        except sqlite3.OperationalError:
            return False

    wait_for(lambda: photic.db.exists() and begun(), "the first samples")


@on_loopback
def test_real_eeg_arrives_exact_and_gaps_have_their_length(photic, eeg):
    with muse(eeg, lost=lambda row: row % 700 in range(300, 301 + row // 700 % 3 * 9)) as sender:
        report, stored = record(photic, 10)
    first = assert_in_place(stored, eeg)
    assert stored.names == LABELS and stored.roles == ["eeg"] * 4
    assert list(np.flatnonzero(~stored.recorded) + first) == [row for row in sender.unsent if first < row < first + len(stored.values)]
    assert len(stored.gaps) >= 3 and 1 in dict(stored.gaps).values() and warned(report, "delay is unknown")
    # The stamps are kept as they came, with the offset that LSL measured.
    chunks = query(photic.db, "SELECT stamps, offset_s FROM stream_chunks WHERE stream = 0 ORDER BY number")
    stamps = np.concatenate([np.frombuffer(each, "<f8") for each, _ in chunks])[: stored.recorded.sum()]
    assert np.allclose((stamps - stamps[0]) * RATE, np.flatnonzero(stored.recorded), atol=1e-3)
    assert abs(chunks[-1][1]) < 0.05


def restarted(photic, sender, rig=None):
    run = photic.start("record", "--seconds", 9, "--json", *settings(MUSE | (rig or {})))
    recording(photic)
    sender.away.set()
    time.sleep(2)
    sender.away.clear()
    report = json.loads(run.communicate()[0])
    return report, Stored(photic, report["session"])


@pytest.mark.parametrize("kind", [Outlet, LingeringOutlet])
@on_loopback
def test_a_restart_of_the_sender_loses_only_its_own_time(photic, eeg, kind):
    with Sender(lambda: kind("Muse", 4, RATE, labels=LABELS), eeg, RATE) as sender:
        report, stored = restarted(photic, sender)
    [(start, length)] = stored.gaps
    before, after = row_of(eeg, stored.values[:start]), row_of(eeg, stored.values[start + length :])
    print(f"away for {len(sender.unsent)} samples, and {length} are lost")
    assert after - before == pytest.approx(start + length, abs=1)
    assert np.abs(stored.values[:start] - eeg[before : before + start]).max() < 0.05
    assert len(sender.unsent) <= length + 1 and warned(report, "is back")


@on_loopback
def test_markers_go_on_after_their_sender_restarts_and_its_last_is_doubted(photic, eeg):
    words = [[f"word {row}"] for row in range(400)]
    with muse(eeg), Sender(lambda: LingeringOutlet("Task", 1, 0, "Markers", holds=TEXT), words, 4, chunk=1) as sender:
        report, _ = restarted(photic, sender, {"amplifier.further_streams": ["Task"]})
    notes = [text for text, in query(photic.db, "SELECT text FROM events WHERE kind = 'note' ORDER BY time_ns")]
    rows = [int(text.split()[-1]) for text in notes[notes.index("Task: false") + 1 :]]
    assert len(rows) > 8 and rows == list(range(rows[0], rows[-1] + 1))
    assert warned(report, 'ended with "false"')


@on_loopback
def test_a_sender_that_is_back_at_another_rate_is_not_recorded(photic, eeg):
    rates = iter([RATE, 2 * RATE])
    with Sender(lambda: Outlet("Muse", 4, next(rates), labels=LABELS), eeg, RATE) as sender:
        report, stored = restarted(photic, sender, {"amplifier.patience_s": 5})
    assert warned(report, "at another rate") and stored.recorded.sum() < 2 * RATE


@on_loopback
def test_nan_is_a_gap_and_a_stated_delay_puts_markers_on_later_samples(photic, eeg):
    sent = eeg.copy()
    sent[::200, 2] = np.nan
    with muse(sent), Sender(lambda: Outlet("Task", 1, 0, "Markers", holds=TEXT), [["go"]] * 400, 4, chunk=1):
        report, stored = record(photic, 3, {"amplifier.delay_ms": 80, "amplifier.further_streams": ["Task"]})
    assert len(stored.gaps) >= 3 and set(dict(stored.gaps).values()) == {1} and not warned(report, "delay is unknown")
    [(stamps,)] = query(photic.db, "SELECT stamps FROM stream_chunks WHERE stream = 0 ORDER BY number LIMIT 1")
    photic.call("export", report["session"], "--format", "bdf", "--out", "out.bdf")
    marks = np.loadtxt(photic.folder / "out_stream-1.csv", delimiter=",", skiprows=1, usecols=(0, 1))
    assert np.median(marks[:, 0] - (marks[:, 1] - np.frombuffer(stamps, "<f8")[0])) == pytest.approx(0.08, abs=0.01)


@on_loopback
def test_stamps_in_unix_time_and_a_stream_without_labels_or_units(photic, eeg):
    epoch = time.time() - time.monotonic()
    with muse(eeg, labels=(), stamp=lambda own, last: own + epoch, lost=lambda row: row % 600 < 12):
        report, stored = record(photic, 6)
    assert_in_place(stored, eeg)
    assert stored.gaps and {length for _, length in stored.gaps} == {12}
    assert all(warned(report, words) for words in ["timed by their arrival", "does not label", "microvolts are assumed"])


@on_loopback
def test_chunks_that_are_stamped_on_arrival_make_no_false_gaps(photic, eeg):
    delays = np.random.default_rng(1).exponential(0.003, 10**5)
    with muse(eeg, chunk=16, stamp=lambda own, last: last + delays[int(last * 10) % len(delays)]):
        _, stored = record(photic, 6)
    assert_in_place(stored, eeg)
    assert not stored.gaps


@on_loopback
def test_volts_without_a_unit_are_refused_until_the_rig_gives_the_scale(photic, eeg):
    with Sender(lambda: Outlet("Muse", 4, RATE, holds=DOUBLE64), eeg * 1e-6, RATE):
        assert "1000000 for volts" in photic.call("record", "--seconds", 1, *settings(MUSE), status=2).stderr
        assert_in_place(record(photic, 2, {"amplifier.scale_uv": 1e6})[1], eeg)


@on_loopback
def test_an_absent_stream_is_refused_with_those_that_answer(photic):
    Outlet("Other", 2, 100)
    assert '"Other"' in photic.call("record", "--seconds", 1, *settings(MUSE), status=1).stderr
    assert [(each["name"], each["channels"], each["rate_hz"]) for each in photic.json("streams")["streams"]] == [("Other", 2, 100)]
    assert 'No LSL stream "Muse"' in photic.call("doctor", *settings(MUSE), status=1).stdout
    with Server(photic) as server:
        assert [each["name"] for each in server.get("/lsl/streams")["streams"]] == ["Other"]


def test_doctor_says_how_to_get_liblsl(photic):
    assert "sccn/liblsl" in photic.call("doctor", *settings(MUSE), status=1).stdout
    assert photic.json("record", "--seconds", 1, "--fast")["samples"]["recorded"] > 0


@on_loopback
def test_further_streams_are_stored_shown_and_exported_but_are_no_eeg(photic, eeg):
    gaze = np.array([[row, np.nan if row % 60 < 10 else 0.25] for row in range(6000)])
    words = [[f"=word, \"{row}\" é"] for row in range(400)]
    with (
        muse(eeg),
        Sender(lambda: Outlet("Eyes", 2, 60, "Gaze", ["x", "y"], "px"), gaze, 60, chunk=2),
        Sender(lambda: Outlet("Task", 1, 0, "Markers", holds=TEXT), words, 4, chunk=1),
    ):
        report, stored = record(photic, 5, {"amplifier.further_streams": ["Eyes", "Task"]})
    assert stored.names == LABELS
    photic.call("export", report["session"], "--format", "bdf", "--out", "out.bdf")
    eyes, task = (list(csv.reader((photic.folder / f"out_stream-{n}.csv").open(encoding="utf-8-sig"))) for n in (1, 2))
    assert eyes[0][3:] == ["Eyes: x (px)", "Eyes: y (px)"] and len(eyes) > 250
    assert all((row[4] == "") == (int(float(row[3])) % 60 < 10) for row in eyes[1:])
    assert np.allclose(np.diff([float(row[0]) for row in eyes[1:]]), 1 / 60, atol=0.002)
    assert len(task) > 15 and all(row[3].startswith("'=word, \"") and row[3].endswith('" é') for row in task[1:])
    with Server(photic) as server:
        assert server.get(f"/sessions/{report['session']}")["further_streams"] == 2
        shown, marks = server.get(f"/sessions/{report['session']}/streams", seconds=4, **{"from": 0})["streams"]
    assert set(shown["channels"][1]["values"]) == {0.25, None} and len(marks["markers"]) >= 14


@on_loopback
def test_without_the_light_no_trial_is_verified(photic, eeg):
    with muse(eeg):
        report = photic.json("run", photic.write("flashes.json", flashes(4)), *settings(MUSE))
    assert report["verdicts"]["verified"] == 0 and warned(report, "delay is unknown")


@on_loopback
def test_with_the_light_on_a_channel_trials_are_verified_at_their_sample(photic):
    report, errors = onset_errors(photic, 16, {"sim.clock_ppm": 500, "marker.driver": "none"})
    # A busy machine misses frames, and those trials rightly fail.
    assert len(errors) >= 4 and errors.max() < 1 and report["samples"]["lost"] == 0


@on_loopback
def test_a_reader_gets_each_event_at_its_light_and_a_stalled_one_costs_nothing(photic):
    rig = {"lsl.out": True, "lsl.wait_s": 30, "amplifier.rate": 2000}
    os.environ["PHOTIC_SIM_TRUTH"] = str(photic.folder / "truth")
    run = photic.start("run", photic.write("flashes.json", flashes(12)), "--json", *settings(rig))
    samples, events = Inlet("Photic EEG"), Inlet("Photic events")
    stalled = stalled_reader("Photic EEG")
    while run.poll() is None:
        events.pull(), samples.pull()
        time.sleep(0.01)
    events.pull(), samples.pull()
    stalled.kill()
    report = json.loads(run.communicate()[0])
    stored = Stored(photic, report["session"])
    assert report["samples"]["lost"] == 0
    values = np.array(samples.samples)
    first = row_of(stored.values, values[:50])
    assert np.abs(values - stored.values[first : first + len(values)]).max() < 0.05
    # The run began with the first reader, so the second may have missed its beginning.
    expected = [["flash", "trial", verdict] for _, _, verdict in stored.trials]
    assert len(events.samples) >= 9 and [each[:3] for each in events.samples] == expected[-len(events.samples) :]
    stamps = [stamp for stamp, each in zip(events.stamps, events.samples) if each[2] == "verified"]
    # The simulator logs when each frame's top row lit up. The flash is centred 32 rows below, of 1,125 at 60 Hz.
    truth = [line.split() for line in (photic.folder / "truth").read_text().splitlines()]
    frames = {int(flip): int(light) / 1e9 + 32 / 1125 / 60 for kind, flip, light in truth if kind == "frame"}
    lights = np.array([frames[min(frames, key=lambda flip: abs(flip - start))] for start, in query(photic.db, "SELECT start_ns FROM trials")])
    errors = [np.abs(lights - stamp).min() for stamp in stamps]
    print(f"largest error: {1000 * max(errors):.3f} ms")
    assert len(errors) >= 3 and max(errors) < 0.001
    # By then markers have aligned the clocks, so the EEG's stamps agree too.
    recorded = np.interp(rising_edges(values[:, stored.roles.index("loopback")]), np.arange(len(values)), samples.stamps)
    assert np.abs(recorded - stamps[-1]).min() < 0.001


@on_loopback
def test_readers_get_nothing_false_as_the_run_ends(photic):
    # Whether a closing liblsl gets its stale sample out is a race, so there are several readers.
    run = photic.start("run", photic.write("flashes.json", flashes(600)), "--json", *settings({"lsl.out": True}))
    samples, events = ([Inlet(name) for _ in range(4)] for name in ["Photic EEG", "Photic events"])
    wait_for(lambda: events[-1].pull() or events[-1].samples, "the first event")
    run.send_signal(signal.SIGINT)
    stored = Stored(photic, json.loads(run.communicate()[0])["session"])
    for reader in samples + events:
        reader.pull()
    for reader in samples:
        assert np.abs(reader.samples - stored.values[-len(reader.samples) :]).max() < 0.05
    for reader in events:
        assert [each[3] for each in reader.samples] == [str(n + 1) for n in range(len(stored.trials))][-len(reader.samples) :]


@on_loopback
def test_the_engine_outlasts_many_runs_with_readers(photic):
    def threads_after_a_run():
        server.post("/run", {"experiment": flashes(600)})
        readers = [Inlet("Photic EEG", recovers=False) for _ in range(4)]
        wait_for(lambda: readers[-1].pull() or readers[-1].samples, "the first samples")
        server.post("/run/stop")
        server.ended()
        return len(os.listdir(f"/proc/{server.process.pid}/task"))

    resource.setrlimit(resource.RLIMIT_NOFILE, (500, 1000))
    with Server(photic, rig={"lsl.out": True}) as server:
        counts = [threads_after_a_run() for _ in range(5)]
        # The last run's own thread may still be ending.
        assert counts[-1] <= counts[0] + 1, counts
        assert resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE) == (1000, 1000)


@on_loopback
def test_nothing_is_sent_unless_the_rig_says_so(photic):
    run = photic.start("record", "--seconds", 60)
    recording(photic)
    assert photic.json("streams")["streams"] == []
    run.send_signal(signal.SIGINT)
    run.communicate()
