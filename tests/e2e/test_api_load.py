"""Whatever happens to the web process, the run goes on and stop gets through."""

import json
import os
import signal
import socket

import pytest

from crowd import OVERSIZED, Crowd
from harness import SANITIZED, wait_for
from server import Server, proc, set_password


def test_a_run_outlasts_viewers_a_flood_and_a_killed_web_process(photic):
    set_password(photic, "long enough")
    with Server(photic, rig={"display.mode": "640x480@60"}) as server, Crowd(server) as crowd:
        server.post("/login", {"password": "long enough"})
        session = server.post("/run", {"template": "flicker-15hz"})["session"]
        viewers = crowd.add_viewers(20, session, step=2)
        crowd.add_oversized_requests()

        def flood_until_every_viewer_has_new_samples():
            before = [viewer.next or 0 for viewer in viewers]
            crowd.hold_slow_requests()
            wait_for(lambda: all((v.next or 0) > at + 100 for v, at in zip(viewers, before)), "the viewers")

        flood_until_every_viewer_has_new_samples()
        web = server.web_pid()
        os.kill(web, signal.SIGKILL)
        wait_for(lambda: server.web_pid() not in (web, None), "a new web process")
        crowd.let_go()
        flood_until_every_viewer_has_new_samples()

        # The login has outlived the process, and the slow requests still hold their connections.
        seen = max(viewer.next for viewer in viewers)
        server.post("/run/stop")
        assert server.ended()["state"] == "stopped"
        samples = server.get(f"/sessions/{session}")["samples"]
        assert samples["lost"] == 0 and samples["recorded"] >= seen
        assert server.log.read_text().count("The web server ended") == 1
        peak = next(line for line in proc(server.web_pid(), "status").splitlines() if line.startswith("VmHWM"))
        assert SANITIZED or int(peak.split()[1]) < 200_000


def test_a_frozen_web_process_does_not_hold_up_the_run(server):
    server.post("/run", {"seconds": 1})
    os.kill(server.web_pid(), signal.SIGSTOP)
    wait_for(lambda: server.photic.json("sessions")[0]["state"] == "completed", "the run to end")
    assert server.photic.json("report", 1)["samples"]["recorded"] == 250


@pytest.fixture
def exchange(server):
    def send(request):
        with socket.create_connection(server.address, timeout=60) as connection:
            connection.sendall(request)
            return connection.makefile("rb").read()

    return send


def test_oversized_requests_get_an_error_that_can_be_read(exchange):
    for request, status in OVERSIZED.items():
        head, body = exchange(request.replace(b"\r\n", b"\r\nConnection: close\r\n", 1)).split(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 %d " % status) and json.loads(body)["message"]


def test_an_unread_body_is_not_taken_for_the_next_request(exchange):
    hidden = b"GET /api/v1/tokens HTTP/1.1\r\nHost: localhost\r\n\r\n"
    first = b"POST /api/v1/nothing HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n" % len(hidden)
    answers = exchange(first + hidden + b"GET /api/v1/login HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
    assert answers.count(b"HTTP/1.1 ") == 2 and b"authenticated" in answers and b"tokens" not in answers
