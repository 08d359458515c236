"""The command line, from a check to an export, and the ways in which a run can end."""

import json
import os
import resource
import signal
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest

from harness import ROOT, SANITIZED, wait_for
from signals import annotated

BUILT_INS = sorted(file.stem for file in (ROOT / "experiments").glob("*.json"))
VERSION_1 = ROOT / "tests/fixtures/v1"


def trials_started(photic):
    if not photic.db.exists():
        return 0
    with closing(sqlite3.connect(f"file:{photic.db}?mode=ro", uri=True)) as db:
        try:
            return db.execute("SELECT count(*) FROM trials").fetchone()[0]
        except sqlite3.OperationalError:
            return 0


@pytest.mark.parametrize("name", BUILT_INS)
@pytest.mark.parametrize("mode", ["1920x1080@60", "640x480@59.94", "1920x1080@144"])
def test_every_built_in_compiles(photic, name, mode):
    plan = photic.json("check", name, "--set", f"display.mode={mode}")
    assert plan["duration_s"] > 5 and plan["trials"] > 0


def test_files_of_version_1_still_mean_the_same(photic):
    plan = photic.json("check", VERSION_1 / "experiment.json", "--rig", VERSION_1 / "rig.json")
    assert [(t["label"], round(t["achieved_hz"], 3)) for t in plan["targets"][:3]] == [("A", 7.5), ("B", 11.988), ("G", 9)]
    report = photic.json("run", VERSION_1 / "experiment.json", "--rig", VERSION_1 / "rig.json", "--fast")
    assert "".join(trial["name"][0] for trial in report["trials"]) == "rplplr"
    assert report["verdicts"]["verified"] == 6


def test_the_example_in_the_manual_runs(photic):
    example = (ROOT / "docs/experiments.md").read_text().split("```json\n")[1].split("```")[0]
    assert photic.simulate(json.loads(example))["verdicts"] == {"verified": 20, "unverified": 0, "failed": 0}


def test_a_seed_gives_the_same_session_again(photic):
    def order(*words):
        return [(trial["name"], trial["onset_s"]) for trial in photic.json("run", "oddball", "--fast", *words)["trials"]]

    first = order()
    with closing(sqlite3.connect(photic.db)) as db:
        (seed,) = db.execute("SELECT seed FROM setups").fetchone()
    assert order("--seed", seed) == first != order()


def test_record_takes_exactly_the_time_asked_for(photic):
    report = photic.json("record", "--seconds", 10, "--fast", "--participant", "P'1", "--set", "sim.clock_ppm=-400")
    assert (report["state"], report["samples"]["recorded"], report["participant"]) == ("completed", 2500, "P'1")
    assert report["clock"]["ppm"] == pytest.approx(-400, abs=20)
    assert "SIMULATED" in photic.call("report", report["session"]).stdout


@pytest.mark.parametrize(
    "words, message",
    [
        (["run", "flash-onset"], "flash-onsets"),
        (["run", "broken.json"], "line 2, column"),
        (["run", "flash-onsets", "--set", "display.mode=huge"], "1920x1080@59.94"),
        (["run", "flash-onsets", "--fast", "--set", "amplifier.driver=cyton", "--set", "amplifier.port=/nowhere"], "--fast"),
        (["run", "goggle-sweep", "--rig", ROOT / "rigs/goggles-pwm.json"], "--accept-flicker-risk"),
        (["record", "--seconds", "soon"], "--seconds"),
        (["record"], "--seconds"),
    ],
)
def test_bad_input_is_refused_before_anything_is_stored(photic, words, message):
    (photic.folder / "broken.json").write_text('{"version": 1,\n "sequences": [}')
    assert message in photic.call(*words, status=2).stderr
    assert not photic.db.exists() or photic.json("sessions") == []


def test_a_display_that_flips_at_the_wrong_rate_is_refused(photic):
    message = photic.call("run", "flash-onsets", "--fast", "--set", "sim.flip_period_ms=0.5", status=1).stderr
    assert "60 Hz" in message and "2000 Hz" in message


def test_a_frozen_display_ends_the_run_with_the_leds_off_and_the_data_kept(photic):
    stimuli = [{"type": "cross"}, {"type": "goggles"}]
    experiment = {"sequences": [{"name": "s", "duration": 60, "stimuli": stimuli}]}
    report = photic.simulate(experiment, {"sim.display_freezes_at_s": 3, "sensor.source": "goggles"}, status=1)
    light = photic.raw(report["session"]).get_data(picks=["Loopback"])[0]
    assert report["state"] == "failed" and "display" in report["message"]
    assert report["trials"][0]["faults"] == ["partial"]
    assert 3 < np.flatnonzero(light > 0.025)[-1] / 250 < 4.1 < report["samples"]["recorded"] / 250 < 5


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGTSTP])
def test_a_signal_ends_a_run_cleanly(photic, ending):
    short = {"name": "short", "duration": 0.1, "stimuli": [{"type": "cross"}]}
    experiment = {
        "version": 1,
        "sequences": [short, {"name": "long", "duration": 600, "clone_of": "short"}],
        "blocks": [{"sequences": [{"sequence": "short", "count": 6}, "long", {"sequence": "short", "count": 33}]}],
    }
    run = photic.start("run", photic.write("e.json", experiment), "--json")
    wait_for(lambda: trials_started(photic) == 7, "the seventh trial")
    run.send_signal(ending)
    report = json.loads(run.communicate(timeout=120)[0])
    raw = photic.raw(report["session"])
    assert (run.returncode, report["state"]) == (0, "stopped")
    assert ["partial" in trial["faults"] for trial in report["trials"]] == [False] * 6 + [True]
    assert len(annotated(raw, "short")) == 6 and any("partial" in text for text in raw.annotations.description)


def test_a_run_without_real_time_rights_says_so(photic):
    def forbid():
        resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
        resource.setrlimit(resource.RLIMIT_MEMLOCK, (0, 0))

    drop = ["setpriv", "--bounding-set=-sys_nice,-ipc_lock"] if os.geteuid() == 0 else []
    command = drop + photic.command("record", "--seconds", 0.2, "--json")
    warnings = " ".join(json.loads(subprocess.check_output(command, preexec_fn=forbid))["warnings"])
    assert "Real-time priority" in warnings
    # A sanitizer replaces mlockall with a call that always succeeds.
    assert SANITIZED or "Memory could not be locked" in warnings
