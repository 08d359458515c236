"""Frequency and phase in the light itself, as the simulated sensor records it."""

import json

import numpy as np
import pytest

from harness import ROOT, settings
from signals import annotated, channel, degrees_apart, marker_edges, peak_hz, phasor, rising_edges


def built_in(name):
    return json.loads((ROOT / "experiments" / f"{name}.json").read_text())


def trial_of(raw, name, seconds):
    first = int(annotated(raw, name)[0])
    return channel(raw, "Loopback")[first : first + int(seconds * raw.info["sfreq"])]


def sensor_on(photic, experiment, x, y, rig):
    """Runs it with the sensor on a stimulus, as the paper does, and gives the export."""
    place = {"sensor.patch": False, "sensor.x": x, "sensor.y": y, "amplifier.rate": 4000}
    return photic.raw(photic.simulate(experiment, {**place, **rig})["session"])


def phases_in_light(photic, stimuli, hz, rig=None, **file):
    """Each target's phase against the marker, and what `check` said that it would be."""
    experiment = {**file, "sequences": [{"name": "s", "code": 1, "duration": 3, "stimuli": stimuli}]}
    rig = {"sim.display_lag_ms": 10, "marker.delay_ms": 0.5, **(rig or {})}
    targets = photic.json("check", photic.write("e.json", {"version": 1, **experiment}), *settings(rig))["targets"]
    phases = []
    for stimulus, target in zip(stimuli, targets):
        raw = sensor_on(photic, experiment, stimulus["x"], target["row"], rig)
        marker = marker_edges(raw)[0][0]
        # The marker came half a sample before it was seen, and the panel's lag after the frame's start.
        sine = phasor(channel(raw, "Loopback")[marker + 200 : marker + 11800], 4000, hz, first=200 + 0.5 + 2 - 40)
        phases.append(np.degrees(np.angle(sine)))
    return np.array(phases), np.array([target["phase_deg"] for target in targets])


@pytest.mark.parametrize("refresh", [59.94, 60, 144])
def test_flicker_15hz_peaks_at_15_hz(photic, refresh):
    report = photic.simulate("flicker-15hz", {"display.mode": f"1920x1080@{refresh}"})
    peak = peak_hz(channel(photic.raw(report["session"]), "Loopback"), 250)
    print(f"{refresh}: {peak:.5f} Hz")
    assert peak == pytest.approx(15, abs=0.002)
    assert report["targets"][0]["measured_hz"] == pytest.approx(15, abs=0.002)
    assert report["loopback_spectrum"]["peak_hz"] == pytest.approx(15, abs=0.02)


@pytest.mark.parametrize("refresh", [60, 100, 120, 144])
def test_one_design_keeps_its_frequency_on_any_monitor(photic, refresh):
    stimulus = {"type": "circle", "name": "t", "flicker": {"frequency": 12}}
    experiment = {"sequences": [{"name": "s", "duration": 10, "sensor": {"mirror": "t"}, "stimuli": [stimulus]}]}
    report = photic.simulate(experiment, {"display.mode": f"1920x1080@{refresh}"})
    assert peak_hz(trial_of(photic.raw(report["session"]), "s", 10), 250) == pytest.approx(12, abs=0.005)
    assert report["frames"]["intervals_ms"]["mean"] == pytest.approx(1000 / refresh)


def test_a_sine_is_a_sine_in_light_if_the_gamma_is_right(photic):
    stimulus = {"type": "rectangle", "name": "t", "flicker": {"frequency": 5, "waveform": "sine"}}
    experiment = {"sequences": [{"name": "s", "duration": 6, "sensor": {"mirror": "t"}, "stimuli": [stimulus]}]}

    def second_harmonic(rig):
        light = trial_of(photic.raw(photic.simulate(experiment, rig)["session"]), "s", 6)
        return abs(phasor(light, 250, 10) / phasor(light, 250, 5))

    assert second_harmonic({}) < 0.005
    assert second_harmonic({"display.gamma": 1}) > 0.2


def test_nine_rows_light_up_by_row_and_not_by_column(photic):
    experiment = built_in("nine-rows")
    rig = {"display.mode": "1024x768@60"}
    lags = []
    for square in experiment["sequences"][0]["stimuli"]:
        raw = sensor_on(photic, experiment, square["x"], square["y"], rig)
        lags.append((rising_edges(channel(raw, "Loopback"))[0] - marker_edges(raw)[0][0]) / 4)
    lags = np.reshape(lags, (3, 3))
    print(np.diff(lags, axis=0), np.diff(lags, axis=1))
    assert np.diff(lags, axis=0) == pytest.approx(np.full((2, 3), 5.8), abs=0.2)
    assert np.abs(np.diff(lags, axis=1)).max() < 0.02
    onsets = np.array([target["onset_s"] for target in photic.json("check", "nine-rows", *settings(rig))["targets"]])
    assert 1000 * (onsets - onsets[0]) == pytest.approx(lags.ravel() - lags[0, 0], abs=0.02)


def test_the_papers_six_targets_have_the_phases_of_its_table(photic):
    stimuli = built_in("six-phases")["sequences"][1]["stimuli"]
    measured, promised = phases_in_light(photic, stimuli, 20, screen={"scale": False})
    apart = degrees_apart(measured - measured[0], [0, -119.16, -239.61, -59.04, -178.87, -299.11])
    print(measured - measured[0], apart.max())
    assert apart.max() < 3
    assert degrees_apart(measured, promised).max() < 1


def test_the_planners_six_targets_are_60_degrees_apart(photic):
    stimuli = [
        {"type": "rectangle", "x": 300 + 260 * i, "y": "auto", "size": 200, "flicker": {"frequency": 20, "phase": -60 * i, "whole_frames": True}}
        for i in range(6)
    ]
    measured, _ = phases_in_light(photic, stimuli, 20)
    print(np.diff(measured) % -360)
    assert degrees_apart(np.diff(measured), -60).max() < 0.5

    for stimulus in stimuli:
        stimulus["size"] = 600
    too_big = photic.write("big.json", {"version": 1, "sequences": [{"name": "s", "duration": 1, "stimuli": stimuli}]})
    assert "do not fit" in photic.call("check", too_big, status=2).stderr


@pytest.mark.parametrize("waveform", ["sine", "square"])
def test_equal_phases_are_equal_in_light_on_every_row(photic, waveform):
    flicker = {"frequency": 15, "phase": 40, "waveform": waveform}
    stimuli = [{"type": "rectangle", "x": 960, "y": y, "flicker": flicker} for y in (100, 500, 1000)]
    measured, promised = phases_in_light(photic, stimuli, 15)
    # Uncompensated they would be 72 degrees apart. One step of an 8-bit level is worth about 0.6 degrees.
    assert np.ptp(measured) < 0.7
    assert degrees_apart(measured, 40).max() < 1 and degrees_apart(promised, 40).max() < 0.1


def test_goggle_sweep(photic):
    report = photic.simulate("goggle-sweep", {"display.driver": "none"})
    raw = photic.raw(report["session"])
    light = channel(raw, "Loopback")
    steps = [a for a in raw.annotations if a["description"].endswith(" Hz")]
    errors, distortions = [], []
    for step in steps:
        hz = int(step["description"].split()[1])
        first = round(step["onset"] * 250)
        part = light[first + 1 : first + 249]
        errors.append(abs(peak_hz(part, 250) - hz))
        harmonics = [abs(phasor(part, 250, n * hz)) for n in range(2, 6) if n * hz < 124]
        distortions.append(np.linalg.norm(harmonics) / abs(phasor(part, 250, hz)))
    timeline = [a for a in raw.annotations if a["description"].startswith("dark")]
    length = timeline[-1]["onset"] + timeline[-1]["duration"] - timeline[0]["onset"]
    print(f"error {max(errors):.4f} Hz, distortion {100 * max(distortions):.2f} %, length {length:.5f} s")

    assert [int(step["description"].split()[1]) for step in steps] == list(range(3, 31)) * 37
    assert len({step["description"].split()[0] for step in steps}) == 37
    assert max(errors) < 0.02 and max(distortions) < 0.01
    assert length == pytest.approx(1102, abs=0.002)
    assert report["verdicts"]["verified"] == 1036 and report["frames"]["shown"] == 0
    assert max(trial["distortion_percent"] for trial in report["trials"]) < 1


def goggle_steps(*frequencies, seconds=1):
    stimuli = [{"type": "goggles", "flicker": {"frequency": hz, "waveform": "sine"}} for hz in frequencies]
    return {"sequences": [{"name": f"step {i}", "code": 1, "duration": seconds, "stimuli": [one]} for i, one in enumerate(stimuli)]}


def test_a_late_led_update_fails_its_trial_and_shifts_nothing(photic):
    report = photic.simulate(goggle_steps(10, 11, 12, 13), {"sim.led_stalls": [[2.0, 0.006]]})
    assert [trial["faults"] for trial in report["trials"]] == [[], ["late_update"], [], []]
    assert report["late_led_updates"] == 1
    assert report["trials"][3]["phase_deg"] == pytest.approx(0, abs=1)


def test_the_eeg_response_is_given_against_the_recorded_stimulus(photic):
    report = photic.simulate(goggle_steps(14, seconds=10))
    raw = photic.raw(report["session"])
    first = int(annotated(raw, "step 0")[0])
    response = report["trials"][0]["eeg_response"][0]
    eeg, light = (phasor(channel(raw, name)[first : first + 2500], 250, 14) for name in (response["channel"], "Loopback"))
    assert response["amplitude_uv"] == pytest.approx(1e6 * abs(eeg), rel=0.03) and response["amplitude_uv"] > 2
    assert degrees_apart(response["phase_deg"], np.degrees(np.angle(eeg / light))) < 2


@pytest.mark.parametrize("kind, source", [("goggles", "goggles"), ("led", "led")])
def test_leds_share_the_screens_timeline(photic, kind, source):
    stimuli = [{"type": "cross"}, {"type": kind, "onset": 0.25, "flicker": {"frequency": 9}}]
    experiment = {"sequences": [{"name": "s", "code": 1, "duration": 1, "stimuli": stimuli}], "blocks": [{"sequences": ["s"], "repeat": 5}]}
    report = photic.simulate(experiment, {"sensor.source": source, "amplifier.rate": 2000, "display.mode": "640x480@59.94"})
    raw = photic.raw(report["session"])
    edges = rising_edges(channel(raw, "Loopback"))
    assert (edges[::7] - marker_edges(raw)[0]) / 2 == pytest.approx([249.5] * 5, abs=0.6)
    assert report["verdicts"]["verified"] == 5 and report["frames"]["shown"] >= 300
