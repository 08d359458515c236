"""The real ALSA driver in the kernel rig: what comes out of snd-aloop, against the vblanks in the kernel's trace.

`pytest -s` prints the figures of docs/sound.md.
"""

import json

import numpy as np
import pytest

from kernel_wiring import MARKERS, SOUND_PPM, SOUND_TRIALS
from test_kernel_rig import US, Scene, completed, play

MS = 1e-3


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return play(tmp_path_factory.mktemp("kernel-sound"), ["sound", "stalled_sound", "sound_errors"])


class Capture:
    def __init__(self, folder, name):
        self.frames = np.fromfile(folder / f"{name}.pcm", "<i4").reshape(-1, 2) / 2**31
        times, counts = np.array(json.loads((folder / f"{name}.pcm.json").read_text())).T
        self.period = np.polyfit(counts, times, 1)[0]
        loud = np.flatnonzero(np.abs(self.frames).max(1) > 0.01)
        self.starts = loud[np.diff(loud, prepend=-10_000) > 2400]
        # The card's rate wanders, so each onset is timed by the blocks that arrived around it.
        origins = times - self.period * counts
        near = [np.abs(counts - start) < 10_000 for start in self.starts]
        self.onsets = np.array([np.median(origins[blocks]) for blocks in near]) + self.period * self.starts


def vblanks(scene):
    return scene.flips[scene.flip_before(scene.edges(MARKERS[0], to=[1]))]


def test_each_sound_starts_with_its_vblank_though_the_card_drifts(folder):
    scene, capture = completed(folder, "sound"), Capture(folder, "sound")
    assert (capture.period * 48_000 - 1) * 1e6 == pytest.approx(SOUND_PPM, abs=20)
    assert len(capture.onsets) == SOUND_TRIALS
    after = capture.onsets - vblanks(scene)
    print(f"\nsounds: {after.min() / US:.0f} to {after.max() / US:.0f} us after their vblanks, SD {after.std() / US:.0f}")
    assert np.ptp(after) < 1 * MS and np.abs(after).max() < 1.5 * MS

    report = scene.result["out"]
    assert (report["sound"]["played"], report["sound"]["underruns"]) == (SOUND_TRIALS, 0)
    assert report["verdicts"]["failed"] == 0 and "Loopback" in report["methods"]


def test_the_card_gets_the_tone_and_the_file_as_they_were_written(folder):
    capture = Capture(folder, "sound")
    tone, file = (capture.frames[start - 1 : start + 2399] for start in capture.starts[:2])
    np.testing.assert_allclose(tone[:, 0], 0.501187 * np.sin(2 * np.pi * np.arange(2400) / 48), atol=1e-5)
    assert not tone[:, 1].any()
    # 441 Hz at 44,100 samples a second, away from its ends.
    phases = 2 * np.pi * 441 * np.arange(300, 2100) / 48_000
    fit, error, *_ = np.linalg.lstsq(np.c_[np.sin(phases), np.cos(phases)], file[300:2100], rcond=None)
    np.testing.assert_allclose(np.hypot(*fit), 0.25, atol=1e-3)
    assert error.max() < 1e-4


def test_an_underrun_fails_its_trial_and_later_sounds_are_on_time(folder):
    scene, capture = Scene(folder, "stalled_sound"), Capture(folder, "stalled_sound")
    report = scene.result["out"]
    assert report["state"] == "completed" and report["sound"]["underruns"] == 1
    failed = [i for i, trial in enumerate(report["trials"]) if trial["verdict"] == "failed"]
    assert failed == [0] and "underrun" in report["trials"][0]["faults"]
    after = capture.onsets - vblanks(scene)
    print(f"\nafter an underrun: {after[1:].min() / US:.0f} to {after[1:].max() / US:.0f} us")
    assert len(after) == 6 and np.ptp(after) < 1 * MS


def test_the_doctor_finds_the_card_and_a_busy_or_missing_one_is_named(folder):
    result = Scene(folder, "sound_errors").result
    assert result["doctor"]["out"]["sound_cards"] == [{"id": "Loopback", "name": "Loopback"}]
    [check] = [check for check in result["doctor"]["out"]["checks"] if check["name"] == "audio"]
    assert check["status"] == "ok" and "48000 samples a second, from a buffer of 10 ms" in check["message"]
    for name, words in {"busy": "Stop the program that has it", "missing": "one of: Loopback"}.items():
        assert result[name]["status"] == 1 and words in result[name]["errors"]
