"""Clock alignment, verdicts and calibration on the simulated rig, whose settings the analysis cannot see."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from harness import settings
from signals import annotated, channel, marker_edges, rising_edges

# On the sensor patch's row, so that the sensor's light is also the stimulus's.
FLASH = {"type": "rectangle", "y": 32, "size": 64, "duration": 0.2}
FLICKER = {"type": "rectangle", "name": "t", "flicker": {"frequency": 12}}
BAD_SENSOR = {
    "sim.sensor_inverted": True,
    "sim.high_pass_hz": 1,
    "sim.sensor_hum": 0.5,
    "sim.backlight_hz": 217,
    "sim.backlight_duty": 0.6,
    "sim.sensor_noise": 0.03,
}


def flashes(count, **block):
    sequence = {"name": "flash", "code": 5, "duration": 0.5, "stimuli": [FLASH]}
    return {"seed": 1, "sequences": [sequence], "blocks": [{"sequences": ["flash"], "repeat": count, **block}]}


def flickers(count):
    sequence = {"name": "gaze", "code": 5, "duration": 2, "sensor": {"mirror": "t"}, "stimuli": [FLICKER]}
    rest = {"name": "rest", "rest": True, "duration": 1}
    return {"sequences": [sequence, rest], "blocks": [{"sequences": ["gaze"], "repeat": count, "between": "rest"}]}


def failures(report):
    """The faults of each failed trial, by its place among the trials."""
    return {i: trial["faults"] for i, trial in enumerate(report["trials"]) if trial["verdict"] != "verified"}


def warned(report, words):
    return any(words in warning for warning in report["warnings"])


@pytest.mark.parametrize(
    "ppm, rig, evidence",
    [(500, {}, "markers"), (-500, {"marker.driver": "none"}, "loopback"), (-340, {"amplifier.rate": 500}, "markers")],
)
def test_every_event_of_half_an_hour_is_within_a_sample_of_its_light(photic, ppm, rig, evidence):
    experiment = flashes(900, gap=1.4, jitter=0.2)
    link = {"sim.clock_ppm": ppm, "sim.burst_ms": 40, **rig}
    # A run without loss has the light of every flash. It has the same seed, and so the same clocks.
    whole = photic.raw(photic.simulate(experiment, link)["session"])
    report = photic.simulate(experiment, {**link, "sim.packet_loss": 0.002, "sim.dropouts": [[700, 2.5]]})

    errors = annotated(photic.raw(report["session"]), "flash") - rising_edges(channel(whole, "Loopback"))
    print(f"largest error: {np.abs(errors).max():.3f} samples")
    assert report["duration_s"] > 1790 and report["samples"]["lost"] > 1000
    assert np.abs(errors).max() < 1
    assert report["clock"]["evidence"] == evidence
    assert report["clock"]["ppm"] == pytest.approx(ppm, abs=1)


def test_marker_to_light_is_steady_and_an_injected_lag_is_found(photic):
    report = photic.simulate("flash-onsets", {"amplifier.rate": 2000, "sim.display_lag_ms": 26.5, "sim.clock_ppm": 40})
    raw = photic.raw(report["session"])
    markers, codes = marker_edges(raw)
    lags = np.ceil(rising_edges(channel(raw, "Loopback"))) - markers
    assert list(codes) == [255] * 120
    assert np.ptp(lags) <= 1
    assert lags.mean() / 2 == pytest.approx(26.5, abs=0.5)

    light = report["light"]
    print(light["display_lag_ms"]["mean"], light["marker_to_light_ms"]["max"] - light["marker_to_light_ms"]["min"])
    assert light["display_lag_ms"]["mean"] == pytest.approx(26.5, abs=0.5)
    assert light["marker_to_light_ms"]["max"] - light["marker_to_light_ms"]["min"] <= 0.5
    assert sum(light["marker_to_light_ms"]["histogram"]["counts"]) == 120


def test_onsets_are_corrected_from_the_sensors_row_to_the_stimuluss(photic):
    rig = {"amplifier.rate": 2000, "sim.clock_ppm": 40}
    corrected = annotated(photic.raw(photic.simulate("flash-onsets", rig)["session"]), "flash")
    on_stimulus = photic.simulate("flash-onsets", {**rig, "sensor.patch": False, "sensor.x": 960, "sensor.y": 540})
    assert np.abs(corrected - rising_edges(channel(photic.raw(on_stimulus["session"]), "Loopback"))).max() < 0.5


# Trials begin a little over 0.5 s into the recording.
@pytest.mark.parametrize(
    "experiment, fault, expected",
    [
        (flashes(20), {"sim.drop_frames": [100, 400]}, {2: ["missed_frame"], 12: ["missed_frame"]}),
        (flashes(20), {"sim.dropouts": [[2.3, 0.004], [5.3, 1.1]]}, dict.fromkeys([3, 9, 10, 11], ["lost_samples"])),
        (flashes(20), {"sim.unplugged": [[3.3, 0.3]]}, None),
        (flashes(20), {"sim.marker_cut": [[0, 0.9], [4.4, 1]]}, dict.fromkeys([0, 8, 9], ["marker_not_seen"])),
        (flashes(20), {"sim.light_late": [[0, 0.9], [4.4, 1]]}, dict.fromkeys([0, 8, 9], ["light_late"])),
        (flashes(20), {"sim.sensor_covered": [[0, 0.9], [4.4, 1]]}, dict.fromkeys([0, 8, 9], ["light_absent"])),
        (flickers(6), {"sim.panel_slow": [[6.5, 2.5]]}, {2: ["wrong_frequency"]}),
        (flickers(6), {"sim.light_late": [[7.5, 1.5]]}, {2: ["wrong_phase"]}),
        (flickers(6), {"sim.light_late": [[6.3, 2.7]]}, {2: ["light_late"]}),
        (flickers(6), {"sim.sensor_covered": [[7.5, 0.5]]}, {2: ["light_absent"]}),
        (flickers(6), {"sim.drop_frames": [450, 720]}, {2: ["missed_frame"]}),
    ],
)
def test_a_fault_fails_exactly_the_trials_that_it_touched(photic, experiment, fault, expected):
    report = photic.simulate(experiment, {"sim.clock_ppm": 130, **fault})
    raw = photic.raw(report["session"])
    if expected is None:
        # How long it takes to come back is the driver's business, so go by the gap that was exported.
        gap = next(a for a in raw.annotations if a["description"].startswith("BAD_") and "gap" in a["description"])
        starts = np.array([trial["onset_s"] for trial in report["trials"]])
        touched = np.flatnonzero((starts + 0.5 > gap["onset"]) & (starts - 0.012 < gap["onset"] + gap["duration"]))
        expected = dict.fromkeys(touched, ["lost_samples"])
    assert failures(report) == expected
    bad = raw.annotations.onset[np.char.startswith(raw.annotations.description, "BAD_")]
    for place in expected:
        assert np.abs(bad - report["trials"][place]["onset_s"]).min() < 0.005


def test_trials_shown_after_the_amplifier_has_gone_keep_their_place(photic):
    report = photic.simulate(flashes(20), {"sim.unplugged": [[5.3, 99]]})
    assert failures(report) == dict.fromkeys(range(9, 20), ["lost_samples"])
    assert report["samples"]["lost"] > 5 * 250
    assert len(annotated(photic.raw(report["session"]), "flash")) == 20


def test_a_miss_at_the_very_start_is_never_lost(photic):
    reports = [photic.simulate(flashes(6), {"sim.drop_frames": [refresh]}) for refresh in range(27, 34)]
    faults = [report["trials"][0]["faults"] for report in reports]
    assert faults[0] == [] and faults[-1] == ["missed_frame"]
    assert all(fault in ([], ["missed_frame"]) for fault in faults)


def test_a_reaction_time_counts_from_the_light_to_the_first_press(photic):
    photic.simulate(flashes(4), {"amplifier.rate": 2000, "sim.display_lag_ms": 20})
    # The simulated participant has no hands, so the presses are stored as the button driver would.
    with closing(sqlite3.connect(photic.db)) as db, db:
        for number, (trial, ms) in enumerate([(1, 320), (1, 400), (3, 510)], start=1000):
            db.execute(
                "INSERT INTO events SELECT session, ?, 'response', start_ns + ?, 0, NULL, 1, 'left' FROM trials WHERE number = ?",
                (number, ms * 1_000_000, trial),
            )
        db.execute("UPDATE analyses SET final = 0")
    times = [trial.get("reaction_time_s") for trial in photic.json("report", 1)["trials"]]
    # The last press comes after the fourth trial's flip, but before its light.
    assert times == [pytest.approx(0.2995, abs=0.0005), None, pytest.approx(0.4895, abs=0.0005), None]


def test_phase_is_intact_after_missed_frames(photic):
    report = photic.simulate(flickers(1), {"sim.drop_frames": [60, 70, 80], "amplifier.rate": 1000})
    edges = rising_edges(channel(photic.raw(report["session"]), "Loopback"))
    assert report["frames"]["missed"] == 3
    assert (edges[-1] - edges[1]) / 1000 == pytest.approx(22 / 12, abs=0.001)


@pytest.mark.parametrize("rig", [{}, BAD_SENSOR, {**BAD_SENSOR, "display.mode": "1920x1080@144", "amplifier.rate": 1000}])
def test_a_thousand_clean_trials_raise_no_alarm(photic, rig):
    experiment = flashes(1)
    experiment["sequences"].append({**flickers(1)["sequences"][0], "duration": 0.6, "code": 6})
    experiment["blocks"] = [{"sequences": [{"sequence": "flash", "count": 4}, "gaze"], "repeat": 200, "shuffle": True, "jitter": 0.05}]
    report = photic.simulate(experiment, {"sim.clock_ppm": -210, "sim.burst_ms": 16, **rig})
    assert report["verdicts"] == {"verified": 1000, "unverified": 0, "failed": 0}
    assert report["light"]["display_lag_ms"]["mean"] == pytest.approx(12, abs=0.5)
    assert report["light"]["inverted"] == bool(rig)
    assert not warned(report, "Crosstalk")


def test_a_failed_trial_is_repeated_at_the_end_of_its_block(photic):
    experiment = flashes(8, repeat_failed=True)
    experiment["sequences"].append({"name": "last", "clone_of": "flash"})
    experiment["blocks"].append({"sequences": ["last"]})
    report = photic.simulate(experiment, {"sim.sensor_covered": [[1.4, 0.5]], "sim.drop_frames": [250]})
    assert [(trial["name"], trial["repeat_of"]) for trial in report["trials"][8:]] == [("flash", 3), ("flash", 8), ("last", None)]
    assert failures(report) == {2: ["light_absent"], 7: ["missed_frame"]}


@pytest.mark.parametrize("rig, why", [({"amplifier.loopback": "none"}, "no loopback"), ({"sim.sensor_covered": [[0, 99]]}, "No light")])
def test_without_light_trials_are_unverified(photic, rig, why):
    report = photic.simulate(flashes(10), rig)
    assert {(trial["verdict"], trial["onset_source"]) for trial in report["trials"]} == {("unverified", "flip")}
    assert why in report["trials"][0]["reason"]
    assert warned(report, "not calibrated")


def test_a_calibration_serves_its_own_mode_and_is_dropped_for_another(photic):
    fast = {"display.mode": "1920x1080@165", "sim.display_lag_ms": 11, "sim.rise_ms": 5, "amplifier.rate": 2000}
    faster = {**fast, "display.mode": "1920x1080@180", "sim.display_lag_ms": 16}
    blind = {"amplifier.loopback": "none"}
    measured = photic.json("calibrate", "--fast", *settings(fast))
    assert (measured["lag_ms"], measured["rise_ms"]) == pytest.approx((11, 5), abs=0.3)

    by_calibration, by_light = (photic.simulate(flashes(5), {**fast, **rig})["trials"] for rig in (blind, {}))
    assert {trial["onset_source"] for trial in by_calibration} == {"calibration"}
    assert [t["onset_s"] for t in by_calibration] == pytest.approx([t["onset_s"] for t in by_light], abs=0.0005)

    assert warned(photic.simulate(flashes(5), {**faster, **blind}), "not calibrated")
    assert not photic.simulate(flashes(5), {**fast, **blind})["light"]["calibrated"]
    assert photic.json("calibrate", "--fast", *settings(faster))["lag_ms"] == pytest.approx(16, abs=0.3)
    assert "light sensor" in photic.call("calibrate", "--fast", *settings(blind), status=1).stderr


@pytest.mark.parametrize("experiment", ["flicker-15hz", "flash-onsets"])
def test_a_leak_into_the_eeg_is_told_from_a_response(photic, experiment):
    assert warned(photic.simulate(experiment, {"sim.crosstalk": 0.01}), "Crosstalk")
    assert not warned(photic.simulate(experiment), "Crosstalk")


def test_equal_codes_in_quick_succession_are_separate_events(photic):
    sequence = {"name": "s", "code": 111, "duration": 0.1, "stimuli": [{**FLASH, "duration": 0.05}]}
    report = photic.simulate({"sequences": [sequence], "blocks": [{"sequences": ["s"], "repeat": 3}]}, {"amplifier.rate": 500})
    assert list(marker_edges(photic.raw(report["session"]))[1]) == [111] * 3
    assert report["verdicts"]["verified"] == 3


def test_two_markers_on_one_frame_are_both_stored_as_a_conflict(photic):
    brief = {"name": "brief", "code": 1, "duration": 1 / 60, "stimuli": [{"type": "cross"}]}
    experiment = {"sequences": [{"name": "wait", "rest": True, "duration": 1}, brief, {**flashes(1)["sequences"][0], "code": 2}]}
    start = round(photic.simulate(experiment)["trials"][0]["onset_s"] * 60)
    report = photic.simulate(experiment, {"sim.drop_frames": [start - 3]})
    assert [trial["code"] for trial in report["trials"]] == [1, 2]
    assert report["markers"] == {"sent": 1, "seen": 1, "unverified": 0, "conflicts": 1}
    assert "marker_conflict" in report["trials"][1]["faults"] and warned(report, "conflict")


def test_markers_that_the_amplifier_missed_are_stored_and_marked(photic):
    report = photic.simulate(flashes(33), {"sim.marker_cut": [[3.3, 99]]})
    assert report["markers"] == {"sent": 33, "seen": 6, "unverified": 27, "conflicts": 0}
    assert failures(report) == dict.fromkeys(range(6, 33), ["marker_not_seen"])


def test_bursts_are_no_loss_and_do_not_move_events(photic):
    report = photic.simulate(flashes(40), {"sim.burst_ms": 480})
    raw = photic.raw(report["session"])
    assert report["samples"]["lost"] == 0 and warned(report, "latency")
    assert np.abs(annotated(raw, "flash") - rising_edges(channel(raw, "Loopback"))).max() < 0.2


def recordings(shared, folder):
    return sorted((shared / "data" / folder).glob("*.bdf"))


@pytest.mark.parametrize("folder, trials", [("p300_photodiode", 100), ("ssvep_phase", 64)])
def test_the_edge_finder_finds_every_onset_in_real_recordings(photic, shared, folder, trials):
    lags = []
    for file in recordings(shared, folder):
        report = photic.json("import", file)
        assert report["verdicts"] == {"verified": trials, "unverified": 0, "failed": 0}
        assert report["light"]["extra_onsets"] == 0
        # The first set's EEG holds 20 uV of hum in step with the display, but no trace of the light's edges.
        assert not warned(report, "Crosstalk")
        lags += [trial["lag_ms"] for trial in report["trials"]]
    print(f"{folder}: {len(lags)} edges, {np.mean(lags):.2f} ms, SD {np.std(lags):.2f}, {min(lags):.2f} to {max(lags):.2f}")
    assert len(lags) >= 320 and np.abs(lags).max() < 6


def test_the_error_of_software_markers_is_reported(photic, shared):
    expected = json.loads((shared / "data/expected.json").read_text())["p300_photodiode"]
    files = next(iter(expected.values()))["files"]
    found = []
    for entry in files:
        report = photic.json("import", shared / "data" / entry["file"])
        lags = [trial["marker_to_light_ms"] for trial in report["trials"]]
        assert lags == pytest.approx(4 * np.array(entry["photodiode_minus_marker_samples"]), abs=4)
        assert warned(report, "must not be timed from them")
        found += lags
    print(f"marker to light: {min(found):.1f} to {max(found):.1f} ms")
    assert (min(found), max(found)) == pytest.approx((8, 512), abs=4)
