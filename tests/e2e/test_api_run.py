"""Starting, watching and ending runs, and setting up the rig, through the HTTP API."""

import io
import json
import signal
import socket
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from harness import ROOT, SANITIZED, wait_for
from server import Server, proc

SMALL = {"display.mode": "640x480@60"}
LONG = {
    "version": 1,
    "name": "long",
    "sequences": [{"name": "red", "code": 3, "duration": 0.3, "stimuli": [{"type": "circle", "size": 600, "color": "red"}]}],
    "blocks": [{"sequences": ["red"], "repeat": 2000}],
}


def pixel(png, x, y):
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    return picture.getpixel((int(x * picture.width), int(y * picture.height)))


def test_a_run_is_watched_paused_annotated_and_stopped(photic):
    with Server(photic, rig=SMALL) as server:
        assert server.run() is None
        session = server.post("/run", {"experiment": LONG, "participant": " P01 "})["session"]
        trials, events, cursor = {}, [], ""

        def poll():
            nonlocal cursor
            feed = server.get(f"/sessions/{session}/feed", cursor=cursor)
            cursor = feed["cursor"]
            trials.update({trial["number"]: trial for trial in feed["trials"]})
            events.extend(feed["events"])
            return True

        wait_for(lambda: poll() and any(trial["verdict"] for trial in trials.values()), "a live verdict")
        assert pixel(server.get("/run/screen"), 0.5, 0.5) == (255, 0, 0)
        for method, path, body in [("POST", "/run", {"seconds": 1}), ("POST", "/setup/signal", None), ("GET", "/doctor", None), ("DELETE", f"/sessions/{session}", None)]:
            assert server.call(method, path, body, status=409)["error"] == "busy"

        server.post("/run/pause")
        wait_for(lambda: poll() and any(event["kind"] == "pause" for event in events), "the pause")
        assert server.run()["state"] == "paused"
        server.post("/run/notes", {"text": "<b>blinked</b> 左"})
        server.post("/run/resume")
        wait_for(lambda: poll() and any(event["kind"] == "resume" for event in events), "the resumption")
        server.post("/run/stop")
        run = server.ended()
        assert (run["state"], run["participant"]) == ("stopped", "P01")
        assert pixel(server.get("/run/screen"), 0.5, 0.5) == (0, 0, 0)

        # Polling has given each event once, and has ended with the final verdicts.
        poll()
        whole = server.get(f"/sessions/{session}/feed")
        assert list(trials.values()) == whole["trials"]
        assert [event["index"] for event in events] == list(range(len(whole["events"])))
        assert [event["text"] for event in events if event["kind"] == "note"] == ["<b>blinked</b> 左"]
        assert whole["verdicts"] == server.get(f"/sessions/{session}/report")["verdicts"]
        assert server.get(f"/sessions/{session}/report") == photic.json("report", session)


def test_the_still_shows_the_cursor_where_the_decoder_has_put_it(photic):
    experiment = json.loads((ROOT / "experiments/cursor-2d.json").read_text())
    experiment["task"].update(baseline=2, rounds=20)
    with Server(photic, rig=SMALL) as server:
        server.post("/run", {"experiment": experiment})

        def ball_has_left_the_centre():
            red, _, blue = np.asarray(Image.open(io.BytesIO(server.get("/run/screen"))).convert("RGB"), int).T
            ball = np.argwhere(blue > red + 100) / blue.shape
            return len(ball) > 0 and np.abs(ball.mean(axis=0) - 0.5).max() > 0.05

        wait_for(ball_has_left_the_centre, "the blue ball to move")


def test_a_refused_start_says_why_and_stores_nothing(server):
    for body, status, words in [
        ({}, 400, "exactly one"),
        ({"template": "oddball", "seconds": 1}, 400, "exactly one"),
        ({"template": "oddball", "partcipant": "x"}, 400, "partcipant"),
        ({"template": "../rigs/x"}, 404, "flicker-15hz"),
        ({"saved": 7}, 404, "no such"),
        ({"experiment": {"version": 1}}, 400, "sequences"),
        (b"{", 400, "JSON"),
    ]:
        assert words in server.post("/run", body, status=status)["message"]
    server.call("PUT", "/rig", {"profile": {"amplifier": {"driver": "cyton", "port": str(server.photic.folder / "tty")}}})
    answer = server.fetch("POST", "/api/v1/run", b'{"seconds": 1}', {"Content-Type": "application/json"})
    assert answer.status >= 400 and "tty" in json.loads(answer.body)["message"]
    assert server.get("/sessions")["total"] == 0

    server.call("PUT", "/rig", {"profile": {}})
    server.post("/run", {"seconds": 1, "fast": True})
    assert server.ended()["state"] == "completed"


def test_real_light_needs_the_acknowledgement(server):
    server.call("PUT", "/rig", {"profile": {"goggles": {"driver": "gpio", "led_lines": [17], "chip": str(server.photic.folder / "chip")}}})
    led = {"version": 1, "sequences": [{"name": "a", "duration": 5, "stimuli": [{"type": "led", "flicker": {"frequency": 15}}]}]}
    assert server.post("/check", {"experiment": led})["needs_acknowledgement"]
    assert "15" in server.post("/run", {"experiment": led}, status=409)["flicker_risks"][0]


def test_the_electrode_check_is_not_stored_and_gives_way(photic):
    with Server(photic, rig={**SMALL, "sim.impedance_kohm": [5, 40]}) as server:
        server.get("/sessions/scratch", status=404)
        run = server.post("/setup/signal")
        assert server.post("/setup/signal")["id"] == run["id"]
        server.wait_for_samples("scratch", 250)
        quality = server.get("/sessions/scratch/quality")["channels"]
        assert [channel["status"] for channel in quality] == ["good"] * 7

        kilohms = [channel["kilohms"] for channel in server.post("/setup/impedance")["channels"]]
        assert kilohms[:2] == pytest.approx([5, 40], abs=1)
        assert not server.run()["active"]

        assert server.post("/setup/signal")["id"] != run["id"]
        assert server.post("/run", {"seconds": 0.2})["session"] == 1
        assert server.ended()["state"] == "completed"
        assert server.get("/sessions")["total"] == 1


def test_the_marker_test_pulses_each_line(photic):
    with Server(photic, rig={"marker.lines": [17, 27]}) as server:
        server.post("/setup/test", {"output": "marker"})
        assert server.ended()["state"] == "completed"
        assert [trial["code"] for trial in server.get("/sessions/scratch/report")["trials"]] == [1, 2]
        assert server.get("/sessions")["total"] == 0


def test_a_calibration_holds_for_its_mode_only(server):
    profile = {"display": {"mode": "640x480@60"}, "sim": {"display_lag_ms": 21}}
    server.call("PUT", "/rig", {"profile": profile})
    assert server.get("/setup/calibration") == {"calibration": None, "current": False}
    server.post("/setup/calibration", {"fast": True})
    assert server.ended()["state"] == "completed"
    kept = server.get("/setup/calibration")
    assert kept["current"] and kept["calibration"]["lag_ms"] == pytest.approx(21, abs=2)

    server.call("PUT", "/rig", {"profile": {"display": {"mode": "640x480@75"}, "sim": {"sensor_covered": [0, 100]}}})
    assert not server.get("/setup/calibration")["current"]
    server.post("/setup/calibration", {"fast": True})
    run = server.ended()
    assert run["state"] == "failed" and "light" in run["message"]


def test_the_rig_is_saved_only_if_valid_and_overrides_win(photic):
    file = photic.write("rig.json", {"name": "old"})
    with Server(photic, "--rig", file, rig={"display.mode": "800x600@75"}) as server:
        bad = {"profile": {"display": {"mdoe": "x"}}}
        assert "mdoe" in server.post("/rig/check", bad)["error"]
        server.call("PUT", "/rig", bad, status=400)
        assert json.loads(file.read_text()) == {"name": "old"}

        profile = {"name": "Raum 左", "display": {"mode": "1024x768@60"}}
        assert server.call("PUT", "/rig", {"profile": profile})["summary"]["display"]["width"] == 800
        assert json.loads(file.read_text()) == profile
        assert server.get("/doctor")["checks"]
        for example in server.get("/rig/examples")["examples"]:
            assert server.post("/rig/check", {"profile": example["profile"]})["ok"], example["name"]


def test_a_damaged_saved_rig_can_be_mended_in_the_browser(photic):
    Path(f"{photic.db}.rig.json").write_text('{"display": ')
    with Server(photic) as server:
        assert "not valid JSON" in server.get("/rig")["error"]
        server.post("/run", {"seconds": 1}, status=400)
        assert server.call("PUT", "/rig", {"profile": {}})["error"] is None


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_and_both_processes(server, how):
    server.wait_for_samples(server.post("/run", {"seconds": 600})["session"], 1)
    web = server.web_pid()
    assert server.close(how) == 0
    assert not Path(f"/proc/{web}").exists() and not Path(f"{server.photic.db}.work").exists()
    assert server.photic.json("sessions")[0]["state"] == "stopped"


def test_a_killed_engine_takes_the_web_process_along_and_leaves_an_exportable_session(server):
    server.wait_for_samples(server.post("/run", {"seconds": 600})["session"], 100)
    server.close(signal.SIGKILL)

    def refused():
        with socket.socket() as probe:
            return probe.connect_ex(server.address) != 0

    wait_for(refused, "the web process to end")
    with Server(server.photic, listen="%s:%d" % server.address) as again:
        [session] = again.get("/sessions")["sessions"]
        assert session["state"] == "interrupted" and session["samples"]["recorded"] >= 100
        assert again.export(1, "bdf").body.startswith(b"\xffBIOSEMI")


def test_a_second_server_is_refused(server):
    assert "--listen" in server.photic.call("serve", "--listen", "%s:%d" % server.address, status=1).stderr
    server.photic.call("serve", "--listen", "127.0.0.1:0", status=1)
    assert server.get("/status")["engine"]


@pytest.mark.skipif(SANITIZED, reason="a sanitizer does not fit under the cap")
def test_the_web_process_works_under_its_memory_cap(photic):
    with Server(photic, "--web-memory", 300) as server:
        limits = proc(server.web_pid(), "limits")
        assert next(line for line in limits.splitlines() if "data size" in line).split()[3] == str(300 << 20)
        assert pixel(server.post("/preview", {"experiment": LONG, "sequence": 0}), 0.5, 0.5) == (255, 0, 0)
