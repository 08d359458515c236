"""Joins sessions to what another recorder, made here from the simulator's log, kept of them."""

import os

import numpy as np
import pytest

from lsl_drift import FLASH
from recordings import brainvision, edf, signal
from server import Server
from stored import Stored, query

OWN_RECORDER = {"amplifier.driver": "none", "marker.signature": True}
DISPLAY_LAG = 0.012
SEEDS = int(os.environ.get("PHOTIC_JOIN_SEEDS", 12))
MIRRORED = {**FLASH, "sensor": {"mirror": "box"}, "stimuli": [{**FLASH["stimuli"][0], "name": "box"}]}


def oddball(count, jitter, seed=1):
    rare = {**MIRRORED, "name": "rare", "code": 6}
    block = {"sequences": ["flash", "flash", "flash", "rare"], "repeat": count // 4, "shuffle": True, "gap": 0.3, "jitter": jitter}
    return {"seed": seed, "sequences": [MIRRORED, rare], "blocks": [block]}


class Lab:
    """Runs a session, and knows when its markers were sent and its light was shown, in seconds."""

    def __init__(self, photic, experiment, rig=OWN_RECORDER):
        self.photic = photic
        self.session = photic.simulate(experiment, rig)["session"]
        markers = query(photic.db, "SELECT time_ns / 1e9, code, kind FROM events WHERE session = ? AND kind IN ('marker', 'signature') ORDER BY 1", self.session)
        self.times, self.codes = np.array([each[0] for each in markers]), np.array([each[1] for each in markers])
        self.of_trial = np.array([each[2] == "marker" for each in markers])
        self.flips = np.array(query(photic.db, "SELECT start_ns / 1e9 FROM trials WHERE session = ? AND NOT rest ORDER BY number", self.session))[:, 0]

    def record(self, lead=20.0, ppm=0.0, rate=250, kept=None, mask=255, extra=(), light=False):
        """A recorder that began `lead` seconds before the first marker. Returns the flips' samples."""
        def sample_at(time):
            return (time - self.times[0] + lead) * rate * (1 + ppm * 1e-6)

        seconds = int(sample_at(self.times[-1]) / rate) + 5
        status, self.firsts = np.zeros(seconds * rate, int), np.ceil(sample_at(self.times)).astype(int)
        pulses = [*zip(self.firsts[kept if kept is not None else slice(None)], self.codes[kept if kept is not None else slice(None)])]
        for first, code in [*((int(share * len(status)), 64) for share in extra), *pulses]:
            status[max(first, 0) : max(first + 2, 0)] = code & mask
        noise = np.random.default_rng(0).normal(0, 50, (2, len(status)))
        signals = [signal("Oz", noise[0].astype(int)), signal("Status", status, "", (-32768, 32767))]
        if light:
            edges = np.stack([sample_at(self.flips + DISPLAY_LAG), sample_at(self.flips + DISPLAY_LAG + 0.2)], 1)
            levels = np.interp(np.arange(len(status)), (edges[:, :, None] + [-1, 1]).ravel(), np.tile([0, 1, 1, 0], len(edges)))
            signals.append(signal("Erg1", (10000 * levels + noise[1]).astype(int)))
        (self.photic.folder / "theirs.bdf").write_bytes(edf(signals, seconds, bdf=True))
        return sample_at(self.flips)

    def join(self, *words, file="theirs.bdf"):
        report = self.photic.json("join", self.session, file, *words)
        return report, np.array(query(self.photic.db, "SELECT flip_sample, onset_sample FROM results WHERE session = ? ORDER BY trial", report["session"]), float)

    def refusal(self):
        return self.photic.call("join", self.session, "theirs.bdf", status=2).stderr


@pytest.mark.parametrize("seed", range(SEEDS))
def test_every_onset_is_within_a_sample_despite_drift_a_late_start_and_lost_triggers(photic, seed):
    random = np.random.default_rng(seed)
    lead = random.uniform(-600, 600)
    lab = Lab(photic, oddball(200 + 4 * int(max(0, -lead) / 3), float(random.choice([0, 0.2])), seed))
    true = lab.record(
        lead, random.uniform(-500, 500), int(random.choice([250, 512, 1000])), random.random(len(lab.times)) > 0.05,
        int(random.choice([255, 255, 7, 3])), random.random(random.integers(6)),
    )
    report, samples = lab.join()
    assert len(samples) == len(true) and np.abs(samples[:, 0] - true)[true > 0].max() < 1
    assert not any("lost samples" in warning for warning in report["warnings"])


def test_a_photodiode_in_the_file_gives_full_verdicts_and_without_one_none_is_verified(photic):
    lab = Lab(photic, oddball(40, 0.2))
    true = lab.record(ppm=-300, rate=1000, light=True) + 1000 * DISPLAY_LAG
    report, samples = lab.join("--loopback", "Erg1")
    assert report["verdicts"]["verified"] == 40 and np.abs(samples[:, 1] - true).max() < 1
    joined = Stored(photic, report["session"])
    assert [name for name, *_ in joined.trials] == [name for name, in query(photic.db, "SELECT name FROM trials WHERE session = 1")]
    frames = query(photic.db, "SELECT count(*) FROM frames GROUP BY session")
    assert frames[0] == frames[1]
    assert photic.raw(report["session"]).n_times == len(joined.values)
    lab.record()
    assert lab.join()[0]["verdicts"] == {"verified": 0, "unverified": 40, "failed": 0}


def test_triggers_in_a_brainvision_marker_file_are_found_too(photic):
    lab = Lab(photic, oddball(40, 0.2))
    true = lab.record()
    markers = [f"Stimulus,S{code:3},{first + 1},1,0" for first, code in zip(lab.firsts, lab.codes)]
    for name, data in brainvision(np.zeros((lab.firsts[-1] + 999, 2)), markers=markers).items():
        (photic.folder / name).write_bytes(data)
    assert np.abs(lab.join(file="in.vhdr")[1][:, 0] - true).max() < 1


@pytest.mark.parametrize("jitter, seeds, rig", [(0, (1, 1), OWN_RECORDER), (0.2, (1, 1), OWN_RECORDER), (0, (1, 2), {"amplifier.driver": "none"}), (0.2, (1, 2), {"amplifier.driver": "none"})])
def test_another_participants_file_is_refused(photic, jitter, seeds, rig):
    ours, theirs = (Lab(photic, oddball(100, jitter, seed), rig) for seed in seeds)
    theirs.record()
    assert "was not joined" in ours.refusal()
    assert len(photic.json("sessions")) == 2


def test_a_steady_rhythm_that_fits_at_two_places_is_refused(photic):
    steady = {"sequences": [FLASH], "blocks": [{"sequences": ["flash"], "repeat": 100}]}
    lab = Lab(photic, steady, {"amplifier.driver": "none"})
    lab.record(lead=-10.2)
    assert "two places" in lab.refusal()
    signed = Lab(photic, steady)
    true = signed.record(lead=-10.2)
    assert np.abs(signed.join()[1][:, 0] - true)[true > 0].max() < 1


@pytest.mark.parametrize("jitter, seeds, signed", [(0, (1, 1), True), (0.2, (1, 1), True), (0, (1, 2), False), (0.2, (1, 1), False)])
def test_one_file_with_two_runs_is_joined_to_each_if_anything_tells_them_apart(photic, jitter, seeds, signed):
    labs = [Lab(photic, oddball(100, jitter, seed), OWN_RECORDER | {"marker.signature": signed}) for seed in seeds]
    later = labs[0].times[-1] + 30.0137 - labs[1].times[0]
    times, codes = np.r_[labs[0].times, labs[1].times + later], np.r_[labs[0].codes, labs[1].codes]
    labs[1].flips += later
    for lab in labs:
        lab.times, lab.codes = times, codes
        true = lab.record()
        if signed or seeds[0] != seeds[1]:
            assert np.abs(lab.join()[1][:, 0] - true).max() < 1
        else:
            assert "two places" in lab.refusal()


def test_a_recorder_that_was_paused_is_refused(photic):
    lab = Lab(photic, oddball(100, 0.2))
    lab.times[80:] -= 0.25
    lab.record()
    assert "paused" in lab.refusal()


@pytest.mark.parametrize("rate, lost", [(250, 2), (1000, 4), (250, 0), (2048, 0)])
def test_a_few_samples_that_the_recorder_lost_in_silence_are_warned_of(photic, rate, lost):
    lab = Lab(photic, oddball(100, 0.2))
    lab.times[60:] -= lost / rate
    # The delay of a trigger box on USB varies by a millisecond.
    lab.times += np.random.default_rng(1).uniform(0, 0.001, len(lab.times))
    lab.record(rate=rate)
    assert any("may have lost samples" in warning for warning in lab.join()[0]["warnings"]) == (lost > 0)


def test_a_file_that_names_another_participant_or_lacks_most_triggers_is_refused(photic):
    lab = Lab(photic, oddball(100, 0.2))
    photic.call("participant", lab.session, "--code", "P01")
    lab.record()
    photic.call("import", "theirs.bdf", "--participant", "P02")
    photic.call("export", 2, "--format", "bids", "--out", "set")
    [file] = (photic.folder / "set").rglob("*_eeg.?df")
    assert '"P02", and the session is of "P01"' in photic.call("join", lab.session, file, status=2).stderr
    lab.record(kept=~lab.of_trial | (np.arange(len(lab.times)) % 2 == 0))
    assert "70 of the 120 markers" in lab.refusal()


def test_without_a_light_in_the_file_onsets_have_the_stated_delay_and_the_lag_that_the_session_measured(photic):
    lab = Lab(photic, oddball(40, 0.2), {"marker.signature": True})
    true = lab.record(rate=1000) + 1000 * DISPLAY_LAG + 20
    assert np.abs(lab.join("--delay", 20)[1][:, 1] - true).max() < 1


def test_the_browser_joins_an_uploaded_file(photic):
    lab = Lab(photic, oddball(40, 0.2))
    lab.record()
    with Server(photic) as server:
        upload = server.upload("theirs.bdf", (photic.folder / "theirs.bdf").read_bytes())
        job = server.finish(server.post(f"/sessions/{lab.session}/joins", {"uploads": [upload]}, status=202))
        assert len(server.get(f"/sessions/{job['sessions'][0]}/report")["trials"]) == 40
