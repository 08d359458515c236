"""Sounds on the simulated rig, whose lag, drift and faults the analysis cannot see.

`pytest -rP` prints the figures of docs/sound.md.
"""

import base64
import csv
import io
import wave

import numpy as np
import pytest

from harness import settings
from stored import Stored, query
from test_proof import failures, warned

TONE = {"type": "tone", "frequency": 1000, "duration": 0.1}
FAST = {"amplifier.rate": 4800, "amplifier.channels": 4}
SMALL = {"display.mode": "640x360@60"}


def sounds(count, *stimuli, seconds=0.5, **block):
    sequence = {"name": "beep", "code": 5, "duration": seconds, "stimuli": list(stimuli or [TONE])}
    return {"seed": 1, "sequences": [sequence], "blocks": [{"sequences": ["beep"], "repeat": count, **block}]}


def wav(samples, rate):
    out = io.BytesIO()
    with wave.open(out, "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(np.round(32767 * samples).astype("<i2").tobytes())
    return out.getvalue()


def half_heights(signal):
    """Where an envelope rises through half of its height, in samples."""
    level = np.convolve(signal - np.median(signal), np.ones(5) / 5, "same")
    half = np.percentile(level[level > level.max() / 2], 50) / 2
    before = np.flatnonzero((level[:-1] < half) & (level[1:] >= half))
    return before + (half - level[before]) / (level[before + 1] - level[before])


def test_the_auditory_oddball_is_verified_out_of_the_box_without_a_screen(photic):
    report = photic.simulate("auditory-oddball")
    assert report["verdicts"] == {"verified": 200, "unverified": 0, "failed": 0}
    assert [trial["name"] for trial in report["trials"]].count("target") == 40
    assert {trial["onset_source"] for trial in report["trials"]} == {"sound"}
    assert report["frames"]["shown"] == 0 and report["warnings"] == []
    lag = report["sound"]["lag_ms"]
    print(f"6 ms at 250 samples/s: {lag['mean']:.2f}, SD {lag['sd']:.2f}")
    assert lag["mean"] == pytest.approx(6, abs=1) and lag["sd"] < 1
    assert "Simulated sound card" in report["methods"] and "the recorded sound (200 trials)" in report["methods"]


def test_a_session_without_sound_keeps_all_its_electrodes(photic):
    report = photic.simulate(sounds(1, {"type": "led", "duration": 0.1}))
    assert report["sound"] is None and Stored(photic, 1).roles.count("eeg") == 7


@pytest.mark.parametrize("rate, lag, jitter, kind", [(512, 40, 2, "envelope"), (4800, 150, 0.5, "envelope"),
                                                     (4800, 17, 0, "raw")])
def test_a_hidden_lag_and_jitter_are_found(photic, rate, lag, jitter, kind):
    rig = {**FAST, "amplifier.rate": rate, "sim.audio_lag_ms": lag, "sim.audio_jitter_ms": jitter, "sim.audio_input": kind}
    found = photic.simulate(sounds(50, seconds=0.2, jitter=0.01), rig)["sound"]["lag_ms"]
    print(f"{lag} ms, SD {jitter}, at {rate} samples/s as {kind}: {found['mean']:.2f}, SD {found['sd']:.2f}")
    sample = 1000 / rate
    assert found["count"] == 50
    assert found["mean"] == pytest.approx(lag, abs=sample + 0.3 * jitter)
    assert found["sd"] == pytest.approx(jitter, abs=min(sample, 0.3) + 0.2 * jitter)


def test_a_coarse_pointer_and_a_drifting_card_do_not_move_sounds_from_their_markers(photic):
    rig = {**FAST, "sim.audio_step_ms": 10, "sim.audio_clock_ppm": 500, "sim.audio_lag_ms": 0, "audio.offset_ms": 0}
    report = photic.simulate(sounds(60, {**TONE, "ramp": 0}, seconds=0.25, jitter=0.05), rig)
    raw = photic.raw(1)
    audio, status = raw.get_data(["Audio", "Status"])
    heard = half_heights(audio)
    # A marker goes out 0.5 ms after its trial begins, and is seen half a sample later.
    after = (heard - np.flatnonzero(np.diff(status) > 0) - 0.5) / 4.8 + 0.5
    print(f"steps of 10 ms, 500 ppm: {after.min():.2f} to {after.max():.2f} ms")
    assert np.abs(after).max() < 0.6
    annotated = raw.annotations.onset[raw.annotations.description == "beep"] * 4800
    assert np.abs(annotated - heard).max() < 1 and failures(report) == {}


@pytest.mark.parametrize("key, fault", [("underruns", "underrun"), ("unplugged", "sound_absent"), ("late", "sound_late")])
def test_a_fault_fails_its_own_trial_and_no_other(photic, key, fault):
    experiment = sounds(8, {**TONE, "onset": 0.3}, seconds=1, repeat_failed=True)
    report = photic.simulate(experiment, {f"sim.audio_{key}": [2.7, 0.4]})
    assert failures(report) == {2: [fault]}
    assert [trial["repeat_of"] for trial in report["trials"][7:]] == [None, 3]
    assert report["sound"]["underruns"] == (key == "underruns") == warned(report, "ran dry")
    assert any(text.startswith("BAD_") and fault in text for text in photic.raw(1).annotations.description)


@pytest.mark.parametrize("rig, reason", [({"sim.audio_unplugged": [0, 99]}, "No sound was seen"),
                                         ({"sim.audio_input": "raw"}, "No sound was seen"),
                                         ({"amplifier.audio_loopback": "none"}, "no audio loopback")])
def test_sounds_that_nothing_hears_are_unverified(photic, rig, reason):
    report = photic.simulate(sounds(4, {**TONE, "ramp": 0.02}), rig)
    assert report["verdicts"]["unverified"] == 4 and report["sound"]["lag_ms"] is None
    assert reason in report["trials"][0]["reason"] and warned(report, reason) and not warned(report, "light")


def test_a_tone_too_soft_for_the_loopback_is_unverified_and_not_failed(photic):
    experiment = sounds(3)
    experiment["sequences"].append({"name": "soft", "duration": 0.5, "stimuli": [{**TONE, "level": -80}]})
    experiment["blocks"][0]["sequences"].append("soft")
    verdicts = [trial["verdict"] for trial in photic.simulate(experiment)["trials"]]
    assert verdicts == ["verified", "unverified"] * 3


@pytest.mark.parametrize("hz, offset", [(60, 0), (144, 6)])
def test_a_sound_starts_with_its_picture_or_at_an_offset_that_is_told(photic, hz, offset):
    picture = {"type": "rectangle", "y": 90, "duration": 0.1}
    rig = {**FAST, "display.mode": f"640x360@{hz}", "sim.audio_lag_ms": 20}
    report = photic.simulate(sounds(6, picture, TONE, seconds=0.3), rig)
    assert failures(report) == {} and {trial["onset_source"] for trial in report["trials"]} == {"light"}
    after = query(photic.db, "SELECT e.time_ns - t.start_ns FROM events e JOIN trials t ON e.trial = t.number WHERE kind = 'sound'")
    np.testing.assert_allclose(np.array(after) / 1e6, offset, atol=0.03)
    assert warned(report, f"starts {offset} ms after its frame") == (offset > 0)
    # The picture's row is a twelfth of the way down, and the panel takes 12 ms.
    assert report["trials"][0]["sound_onset_ms"] == pytest.approx(offset + 20 - 12 - 1000 / hz / 12, abs=0.5)


def test_an_offset_that_the_card_cannot_keep_is_refused(photic):
    file = photic.write("e.json", {"version": 1, **sounds(1, {"type": "circle"}, TONE)})
    done = photic.call("run", file, "--fast", *settings({**SMALL, "audio.buffer_ms": 40, "audio.offset_ms": 0}), status=2)
    assert "every sound would be late" in done.stderr and "at least 26" in done.stderr


def test_a_file_beside_the_experiment_is_kept_and_the_audio_channel_survives_export(photic):
    seconds = np.arange(4410) / 22_050
    word = np.sin(2 * np.pi * 700 * seconds) * np.clip((seconds - 0.03) / 0.002, 0, 0.5)
    (photic.folder / "word.wav").write_bytes(wav(word, 22_050))
    cross, sound = {"type": "cross"}, {"type": "sound", "sound": "word.wav", "onset": 0.1, "ear": "right"}
    report = photic.simulate(sounds(4, cross, sound), {**FAST, **SMALL, "amplifier.rate": 2400, "sim.audio_lag_ms": 30})
    assert failures(report) == {} and warned(report, "begins with 30 ms of silence")
    assert report["sound"]["lag_ms"]["mean"] == pytest.approx(30, abs=0.5)
    assert {(trial["onset_source"], trial["sound_onset_ms"]) for trial in report["trials"]} == {("sound", 100)}
    [(kept,)] = query(photic.db, "SELECT json FROM experiments")
    assert base64.b64encode(wav(word, 22_050)).decode() in kept

    for kind, name in {"bdf": "out.bdf", "brainvision": "out.vhdr", "csv": "out.csv"}.items():
        photic.call("export", 1, "--format", kind, "--out", name)
        if kind != "csv":
            stored = Stored(photic, photic.json("import", name)["session"])
            assert stored.roles == ["eeg", "eeg", "audio", "loopback", "marker"] and stored.names[2] == "Audio"
    [events] = photic.folder.glob("out*events.csv")
    row = next(csv.DictReader(events.open(encoding="utf-8-sig")))
    assert (row["stimulus_type"], row["sound_file"], row["sound_ear"]) == ("cross|sound", "word.wav", "right")


def test_a_leak_of_the_audio_loopback_into_the_eeg_is_reported(photic):
    report = photic.simulate(sounds(30, jitter=0.2), {"sim.crosstalk": 0.05, "amplifier.loopback": "none"})
    assert warned(report, "the audio loopback leaks into EEG1")
