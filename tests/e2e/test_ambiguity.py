"""`verified` is never false: rhythms that fit two lags, light that the sensor cannot tell, and hidden targets."""

import json
import re

import numpy as np
import pytest

from harness import ROOT, settings
from proof_campaign import run
from signals import channel, rising_edges

FAULTS = ROOT / "tests/fixtures/faults"
NO_PATCH = {"sensor.patch": False, "sensor.x": 960, "sensor.y": 540}
DARK_AT_FIRST = {"sim.sensor_covered": [[0, 0.7]]}


def simulate(photic, name, rig=None):
    return photic.simulate(FAULTS / f"{name}.json", rig)


def verdicts(report):
    return [trial["verdict"] for trial in report["trials"]]


def onsets(report):
    return np.array([trial["onset_s"] for trial in report["trials"]])


def warnings_of(photic, name, rig=None):
    return " ".join(photic.json("check", FAULTS / f"{name}.json", *settings(rig or {}))["warnings"])


def repeated(stimuli, seconds, count, **sequence):
    sequence = {"name": "s", "code": 1, "duration": seconds, "stimuli": stimuli, **sequence}
    return {"sequences": [sequence], "blocks": [{"sequences": ["s"], "repeat": count}]}


@pytest.mark.parametrize("seeds", [range(20), range(20, 40)])
def test_no_verdict_of_a_random_session_is_false(tmp_path_factory, seeds):
    outcomes = [run(seed, tmp_path_factory.mktemp("campaign")) for seed in seeds]
    assert {each.seed: each.false_claims for each in outcomes if each.false_claims} == {}
    assert {verdict for each in outcomes if each.drawn.clean for verdict in each.verdicts} == {"verified"}
    assert any("failed" in each.verdicts for each in outcomes)


def test_a_sensor_uncovered_just_after_the_onset_verifies_no_late_onset(tmp_path_factory):
    assert run(636, tmp_path_factory.mktemp("screen")).verdicts == ["unverified", "verified", "verified"]
    assert "verified" not in run(1698, tmp_path_factory.mktemp("leds")).verdicts


def test_a_single_tone_whose_beginning_was_not_heard_is_not_verified(tmp_path):
    assert run(769, tmp_path).verdicts == ["unverified"]


def test_a_tone_heard_a_sample_late_through_a_loose_lead_is_not_verified(tmp_path):
    assert run(10029, tmp_path).verdicts == ["verified"] * 19 + ["unverified"] + ["verified"] * 8


def test_on_a_display_that_jitters_no_onset_is_verified_by_another_frame(tmp_path):
    outcome = run(10234, tmp_path)
    assert "verified" not in outcome.verdicts and "lag varies" in outcome.trials[1].reason


def test_a_lag_that_is_too_long_by_a_trial_verifies_nothing(tmp_path):
    assert "verified" not in run(50016, tmp_path).verdicts


def test_a_sensor_that_is_uncovered_when_the_light_is_due_does_not_stand_for_it(tmp_path):
    outcome = run(60225, tmp_path, 2)
    assert outcome.false_claims == [] and outcome.verdicts[:2] == ["unverified", "verified"]


@pytest.mark.parametrize("seed, verified", [(70003, 1), (10513, 4)])
def test_a_slow_sine_from_dark_is_timed_together_with_its_coupling(tmp_path, seed, verified):
    outcome = run(seed, tmp_path)
    assert (outcome.false_claims, outcome.verdicts.count("verified")) == ([], verified)


def test_the_first_late_trial_of_a_stream_is_not_timed_by_the_one_before(tmp_path):
    outcome = run(70611, tmp_path)
    assert (outcome.false_claims, outcome.verdicts[29:32]) == ([], ["verified", "failed", "failed"])


def test_two_faulty_onsets_do_not_set_the_lag_between_them(tmp_path):
    outcome = run(70771, tmp_path, 2)
    assert (outcome.false_claims, [event.verdict for event in outcome.events[:3]]) == ([], ["failed", "verified", "verified"])


@pytest.mark.parametrize("seed", [100810, 102360, 101654])
def test_a_lone_onset_is_not_verified_by_the_uncovering_of_the_sensor(tmp_path, seed):
    assert run(seed, tmp_path).verdicts[0] == "unverified"


def test_a_dim_onset_on_a_display_that_jitters_is_not_timed_by_its_bright_neighbour(tmp_path):
    outcome = run(300191, tmp_path)
    assert outcome.false_claims == [] and outcome.verdicts[14] == "unverified"
    # The 48 bright ones time themselves.
    assert outcome.verdicts[1::2].count("verified") >= 36


def test_a_sine_on_a_display_that_jitters_is_not_timed_by_its_second_frame(tmp_path):
    assert run(100643, tmp_path).false_claims == []


def test_the_patch_tells_the_trials_of_a_steady_rhythm_apart(photic):
    whole, report = (simulate(photic, "steady-rhythm", rig) for rig in ({}, DARK_AT_FIRST))
    assert verdicts(report) == ["failed"] + ["verified"] * 99
    assert onsets(report) == pytest.approx(onsets(whole), abs=0.001)
    assert len(rising_edges(channel(photic.raw(whole["session"]), "Loopback"))) == 100


def test_without_the_patch_only_a_calibration_does(photic):
    whole = simulate(photic, "steady-rhythm", NO_PATCH)
    assert set(verdicts(whole)) == {"verified"}
    report = simulate(photic, "steady-rhythm", NO_PATCH | DARK_AT_FIRST)
    assert set(verdicts(report)) == {"unverified"}
    assert re.search(r"1\d ms as well as one of 21\d ms", report["trials"][0]["reason"])

    photic.call("calibrate", "--fast")
    report = simulate(photic, "steady-rhythm", NO_PATCH | DARK_AT_FIRST)
    assert verdicts(report) == ["failed"] + ["verified"] * 99
    assert onsets(report) == pytest.approx(onsets(whole), abs=0.001)


@pytest.mark.parametrize("rig", [{}, NO_PATCH])
@pytest.mark.parametrize("lag", [0, 212, 650])
def test_a_lag_of_whole_periods_is_found_and_none_is_negative(photic, rig, lag):
    report = photic.simulate(repeated([{"type": "rectangle", "duration": 0.1}], 0.2, 20), {**rig, "sim.display_lag_ms": lag})
    assert report["light"]["median_lag_ms"] == pytest.approx(lag, abs=2.1) and report["light"]["median_lag_ms"] >= 0
    assert set(verdicts(report)) == {"verified"}


def test_a_slow_sine_is_not_taken_for_its_inverse(photic):
    sine = [{"type": "rectangle", "name": "t", "flicker": {"frequency": 1, "waveform": "sine", "phase": 270}}]
    assert verdicts(photic.simulate(repeated(sine, 2, 4, sensor={"mirror": "t"}))) == ["verified"] * 4


def test_a_rhythm_that_may_have_slipped_a_cycle_is_not_verified(photic):
    flicker = [{"type": "rectangle", "name": "t", "flicker": {"frequency": 10}}]
    rig = {"sim.light_late": [[2.2, 99]], "sim.light_late_ms": 100}
    report = photic.simulate(repeated(flicker, 1, 12, sensor={"mirror": "t"}), rig)
    assert "verified" not in verdicts(report)


def test_tones_whose_first_was_not_heard_are_not_verified_a_period_late(photic):
    report = simulate(photic, "tones-only", {"sim.audio_unplugged": [[0, 0.7]]})
    assert set(verdicts(report)) == {"unverified"} and "more than one lag" in report["trials"][5]["reason"]
    assert set(verdicts(simulate(photic, "tones-only"))) == {"verified"}


def test_a_sensor_on_a_dark_check_gives_the_right_onsets_but_does_not_prove_them(photic):
    report = simulate(photic, "sensor-on-dark-check", {"sensor.patch": False, "sensor.size": 16, "sensor.x": 985, "sensor.y": 515})
    assert set(verdicts(report)) == {"unverified"} and "without changing the light at the sensor" in report["trials"][0]["reason"]
    assert onsets(report) == pytest.approx(onsets(simulate(photic, "sensor-on-dark-check")), abs=0.002)


@pytest.mark.parametrize("rig", [{}, NO_PATCH])
def test_the_whole_of_a_trial_is_checked(photic, rig):
    assert simulate(photic, "forty-flashes", {**rig, "sim.sensor_covered": [[3, 18]]})["trials"][0]["faults"] == ["light_absent"]
    assert verdicts(simulate(photic, "forty-flashes", rig)) == ["verified"]


def test_the_report_says_how_many_frames_the_loopback_vouches_for(photic):
    steady = photic.simulate(repeated([{"type": "rectangle"}], 4, 3))["frames"]
    flicker = photic.simulate(repeated([{"type": "rectangle", "name": "t", "flicker": {"frequency": 10}}], 4, 3, sensor={"mirror": "t"}))["frames"]
    assert 0.04 < steady["vouched_share"] < 0.15 and flicker["vouched_share"] > 0.99
    assert flicker["vouched"] == 720
    assert "vouches for 100 %" in photic.call("report", 2).stdout


def test_a_hidden_target_is_warned_of_and_not_verified(photic):
    assert '"A": it cannot be seen' in warnings_of(photic, "hidden-target")
    report = simulate(photic, "hidden-target")
    assert (verdicts(report), report["targets"]) == (["unverified"], [])


@pytest.mark.parametrize("name, rig", [("black-on-grey", NO_PATCH), ("dim-stimuli", NO_PATCH), ("cross-over-target", NO_PATCH), ("one-frame", {})])
def test_what_the_sensor_can_tell_is_verified(photic, name, rig):
    report = simulate(photic, name, rig)
    assert set(verdicts(report)) == {"verified"}
    assert report["light"]["display_lag_ms"]["min"] == pytest.approx(12, abs=2.5)
    assert report["light"]["display_lag_ms"]["max"] == pytest.approx(12, abs=2.5)


def test_what_it_cannot_tell_is_unverified_and_not_failed(photic):
    report = simulate(photic, "dim-stimuli", {**NO_PATCH, "sim.sensor_noise": 0.03})
    by_name = {(trial["name"], trial["verdict"]) for trial in report["trials"]}
    assert {("#ffffff", "verified"), ("#303030", "unverified")} <= by_name
    assert ("#303030", "verified") not in by_name and "failed" not in verdicts(report)


def test_light_that_is_lost_fails_what_follows_and_is_warned_of(photic):
    report = photic.simulate(repeated([{"type": "rectangle", "duration": 0.2}], 0.5, 40), {"sim.sensor_covered": [[3, 99]]})
    assert verdicts(report) == ["verified"] * 5 + ["failed"] * 35
    assert any("The light was lost 3.1 s into the recording, at trial 6" in warning for warning in report["warnings"])


def test_check_names_the_cure(photic):
    assert '"pic": it begins 0.5 s' in warnings_of(photic, "picture-after-fixation")
    assert "rest sequence of its own" in warnings_of(photic, "picture-after-fixation")
    assert "Set whole_frames to true" in warnings_of(photic, "pattern-reversal")
    cured = json.loads((FAULTS / "pattern-reversal.json").read_text())
    cured["sequences"][0]["stimuli"][0]["flicker"]["whole_frames"] = True
    assert photic.json("check", photic.write("cured.json", cured))["warnings"] == []


@pytest.mark.parametrize("refresh, rate", [(59.94, 5.994), (75, 75 / 13)])
def test_pictures_have_the_rate_at_which_they_really_come(photic, refresh, rate):
    rig = {"display.mode": f"1920x1080@{refresh}"}
    assert f"these come {rate:.3f} times a second, not 6.000" in warnings_of(photic, "picture-rate", rig)
    photic.call("export", simulate(photic, "picture-rate", rig)["session"], "--format", "bdf", "--out", "out.bdf")
    [sidecar] = photic.folder.glob("out*.json")
    assert json.loads(sidecar.read_text())["events"][0]["achieved_hz"] == pytest.approx(rate, abs=0.0005)


def test_two_conditions_that_mirror_one_target_give_no_accuracy(photic):
    assert '"target 13.5 Hz": its name disagrees with the mirrored target "A"' in warnings_of(photic, "two-names-one-mirror")
    session = simulate(photic, "two-names-one-mirror")["session"]
    assert "all count as one class" in photic.call("decode", session, "--method", "cca", status=2).stderr


def test_a_lone_onset_is_not_given_the_next_trials_light(tmp_path):
    assert run(110665, tmp_path).false_claims == []


def test_four_markers_do_not_vouch_for_reaction_times(tmp_path):
    assert run(110478, tmp_path, version=2).false_claims == []
