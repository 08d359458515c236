"""XDF files of the format's makers, and others written here from its specification."""

import csv
import struct

import numpy as np
import pytest

from harness import ROOT, Photic
from recordings import xdf, xdf_stream
from stored import Stored, query


def imported(photic, file, *words):
    result = photic.json("import", file, *words)
    [session] = result["sessions"]
    return Stored(photic, session if isinstance(session, int) else session["session"]), result["warnings"]


def events_of(photic):
    return query(photic.db, "SELECT name, start_ns / 1e9 FROM trials ORDER BY start_ns")


def test_minimal(photic, shared):
    stored, _ = imported(photic, shared / "data/formats/xdf_minimal.xdf", "--scale", 1)
    assert stored.rate == pytest.approx(10) and stored.values.shape == (9, 3)
    assert stored.values[:2].tolist() == [[192, 255, 238], [12, 22, 32]]
    events = events_of(photic)
    assert [name for name, _ in events[1:5]] == ["Hello", "World", "from", "LSL"]
    # The samples' clock has an offset of -0.1 s, and the texts' has none.
    assert [time for _, time in events[:4]] == pytest.approx([0.1, 0.2, 0.3, 0.4], abs=1e-4)


def test_clock_resets(photic, shared):
    stored, _ = imported(photic, shared / "data/formats/xdf_clock_resets.xdf")
    assert stored.recorded.sum() == 27815 and stored.values.shape[1] == 8
    assert stored.rate == pytest.approx(93, abs=0.5)
    # Its two parts have rates that are 0.7 % apart, and a session has one.
    assert (len(stored.values) - 1) / stored.rate == pytest.approx(1383.092 - 810.095, rel=0.002)
    reset = max(stored.gaps, key=lambda gap: gap[1])[0]
    assert stored.recorded[:reset].sum() == 12876
    times = np.array([time for _, time in events_of(photic)])
    assert len(times) == 175 and (times < reset / stored.rate + 5).sum() == 91


def test_empty_streams(photic, shared):
    stored, _ = imported(photic, shared / "data/formats/xdf_empty_streams.xdf", "--scale", 1)
    assert stored.rate == pytest.approx(1, abs=1e-3) and stored.values[:, 0].tolist() == list(range(10))


def test_markers_from_another_computer_fall_on_their_samples_despite_drift_jitter_and_a_loss(photic):
    random = np.random.default_rng(1)
    rows = np.delete(np.arange(30000), np.s_[9000:9040])
    true = 100 + rows / 250.05
    marked = np.arange(500, 29000, 1000)
    streams = [
        xdf_stream("Cap", "EEG", 250, true + random.uniform(0, 0.002, len(rows)), rows[:, None] * [1.0, -1.0]),
        xdf_stream("Task", "Markers", 0, (100.001 + marked / 250.05 - 5000) * 1.0002, [[f"at {row}"] for row in marked],
                   offsets=[((time - 5000) * 1.0002, time - (time - 5000) * 1.0002) for time in range(95, 230, 5)]),
        xdf_stream("Eyes", "Gaze", 50, 100 + np.arange(500) / 50, [[row if row % 5 else np.nan] for row in range(500)]),
    ]
    (photic.folder / "in.xdf").write_bytes(xdf(streams))
    stored, _ = imported(photic, "in.xdf")
    assert stored.gaps == [(9000, 40)] and np.array_equal(stored.values[rows, 0], rows)
    assert [(name, time * stored.rate) for name, time in events_of(photic)] == [(f"at {row}", pytest.approx(row, abs=0.2)) for row in marked]
    photic.call("export", 1, "--format", "csv", "--out", "out.csv")
    gaze = list(csv.reader((photic.folder / "out_stream-2.csv").open(encoding="utf-8-sig")))[1:]
    assert [row[3] for row in gaze[:6]] == ["", "1", "2", "3", "4", ""] and float(gaze[100][0]) == pytest.approx(2, abs=0.004)


@pytest.mark.parametrize("place", [0, 3, 30])
@pytest.mark.parametrize("later, off", [(0, 750000), (0, -40), (-3, 3), (40, -40), (-750000, 750000), (-9, 9)])
def test_one_wild_clock_offset_moves_no_marker(photic, place, later, off):
    def offset_at(time):
        return 40 + (time - 60) * 2e-4

    offsets = [(time, offset_at(time)) for time in range(60, 211, 5)]
    offsets[place] = (offsets[place][0] + later, offsets[place][1] + off)
    stamps = np.array([60.5, 74, 76, 150, 209])
    rows = np.arange(15100.0)
    streams = [
        xdf_stream("Cap", "EEG", 100, 100 + rows / 100, rows[:, None], offsets=[(100, 0)]),
        xdf_stream("Task", "Markers", 0, stamps, [["go"]] * len(stamps), offsets=offsets),
    ]
    (photic.folder / "in.xdf").write_bytes(xdf(streams))
    imported(photic, "in.xdf")
    assert [time for _, time in events_of(photic)] == pytest.approx(stamps + offset_at(stamps) - 100, abs=1e-4)


WAVE = 20 * np.sin(np.arange(10000) / 5)
STAMPS = 100 + np.arange(10000) / 250


def cap(rows=WAVE[:, None], stamps=STAMPS, channels=(("Cz", "EEG", "microvolts"),)):
    return xdf_stream("Cap", "EEG", 250, stamps, rows, channels=channels)


def written(photic, *streams):
    (photic.folder / "in.xdf").write_bytes(xdf(streams))
    return "in.xdf"


@pytest.mark.parametrize("unit, microvolts", [("volts", 1e6), ("mV", 1e3), ("0", 1e6), ("-6", 1)])
def test_units_and_a_trigger_channel_as_senders_describe_them(photic, unit, microvolts):
    triggers = 5 * (np.arange(10000) // 3 == 1000)
    file = written(photic, cap(np.c_[WAVE / microvolts, triggers], channels=[("Cz", "eeg", unit), ("Trig1", "stim", "0")]))
    stored, _ = imported(photic, file)
    assert stored.roles == ["eeg", "marker"] and np.abs(stored.values[:, 0] - WAVE).max() < 1e-3
    assert events_of(photic) == [("Trig1 5", 12)]


def test_markers_of_a_stream_that_gives_a_rate_are_events_too(photic):
    held = xdf_stream("Held", "Markers", 250, STAMPS, 7.0 * (np.arange(10000) // 5 == 200)[:, None])
    sparse = xdf_stream("Sparse", "Markers", 100, [110, 110.5, 130], [[1], [1], [2]])
    imported(photic, written(photic, cap(), held, sparse))
    assert events_of(photic) == [(name, pytest.approx(time)) for name, time in [("7", 4), ("1", 10), ("1", 10.5), ("2", 30)]]


@pytest.mark.parametrize("row, length, kept", [(4250, 4096, np.r_[:4200, 5000:10000]), (9950, 4096, np.r_[:9900]), (4290, 117, None)])
def test_zeroed_bytes_never_become_samples(photic, row, length, kept):
    whole = bytearray(xdf([cap()]))
    at = whole.index(struct.pack("<d", STAMPS[row])) - 1
    whole[at : at + length] = bytes(length)
    (photic.folder / "in.xdf").write_bytes(whole)
    if kept is None:
        assert "damaged at byte" in photic.call("import", "in.xdf", status=2).stderr
        return
    stored, warnings = imported(photic, "in.xdf")
    assert np.array_equal(np.flatnonzero(stored.recorded), kept) and np.abs(stored.values[kept, 0] - WAVE[kept]).max() < 1e-3
    assert any("damaged" in each for each in warnings)


def test_a_wild_last_sample_costs_no_resolution(photic):
    stored, warnings = imported(photic, written(photic, cap(np.r_[WAVE, 3e25][:, None], np.r_[STAMPS, STAMPS[-1] + 3])))
    assert np.abs(stored.values[:, 0] - WAVE).max() < 1e-3 and any("last sample" in each for each in warnings)


def test_volts_that_are_called_microvolts_are_noticed_and_can_be_put_right(photic):
    file = written(photic, cap(WAVE[:, None] * 1e-6))
    assert any("--scale 1000000" in each for each in imported(photic, file)[1])
    stored, warnings = imported(photic, file, "--scale", 1000000)
    assert np.abs(stored.values[:, 0] - WAVE).max() < 1e-3 and not any("--scale" in each for each in warnings)


def test_it_asks_which_of_two_streams_is_the_eeg(photic):
    times = np.arange(500) / 100
    streams = [xdf_stream(name, "EEG", 100, times, np.full((500, 1), value)) for name, value in [("Ann", 1.0), ("Bo", 2.0)]]
    (photic.folder / "in.xdf").write_bytes(xdf(streams))
    refusal = photic.call("import", "in.xdf", status=2).stderr
    assert "--stream" in refusal and '"Ann"' in refusal and '"Bo"' in refusal
    assert set(imported(photic, "in.xdf", "--stream", "bo")[0].values[:, 0]) == {2}


def test_a_file_that_was_cut_short_gives_what_it_has(photic):
    whole = xdf([xdf_stream("Cap", "EEG", 100, np.arange(1000) / 100, np.arange(1000.0)[:, None])])
    (photic.folder / "in.xdf").write_bytes(whole[: whole.index(struct.pack("<f", 750))])
    stored, warnings = imported(photic, "in.xdf")
    assert stored.values[:, 0].tolist() == list(range(700)) and any("cut short" in each for each in warnings)


def test_further_streams_go_with_a_session_to_another_box(photic, tmp_path_factory):
    photic.call("import", ROOT / "tests/fuzz/seeds/xdf/three_streams.xdf")
    photic.call("export", 1, "--format", "sqlite", "--out", "out.sqlite")
    other = Photic(tmp_path_factory.mktemp("other"))
    other.call("import", photic.folder / "out.sqlite")
    for table in ("streams", "stream_chunks"):
        assert query(other.db, f"SELECT * FROM {table}") == query(photic.db, f"SELECT * FROM {table}") != []
