"""Certifications through the HTTP API."""

from harness import wait_for
from latencies import bci2000_file
from server import PREFIX, Server


def test_a_certification_holds_the_rig_and_keeps_what_is_done_when_stopped(server):
    assert server.get("/setup/certification")["tests"] == 100
    server.post("/setup/certification", {"limits": {"sytem": 1}}, status=400)
    server.post("/setup/certification", {"fast": True, "rates": [512], "limits": {"system": 80.5, "adc": "none"}})
    number = wait_for(lambda: server.run()["certification"]["id"], "the first test")
    assert "certification" in server.post("/run", {"seconds": 1}, status=409)["message"]
    server.call("DELETE", f"/certifications/{number}", status=409)
    server.get("/run/screen")
    server.post("/run/stop")
    assert server.ended()["state"] == "stopped"

    result = server.get(f"/certifications/{number}")
    assert (result["state"], result["limits"]["system"], "adc" in result["limits"]) == ("stopped", 80.5, False)
    assert result == server.photic.json("certifications", number)
    assert server.get("/certifications")["certifications"][0]["tests_run"] == len(result["tests"]) > 0
    server.call("DELETE", f"/certifications/{number}")
    server.get(f"/certifications/{number}", status=404)


def test_a_recording_is_analysed_compared_and_printed(server):
    bci2000_file(server.photic.folder / "run.dat")
    server.photic.call("import", "run.dat")
    server.post("/certifications", {"session": 1, "pulse": "Oz"}, status=400)
    for light in ("Diode", "none"):
        server.post("/certifications", {"session": 1, "pulse": 2, "light": light})
    video = server.get("/certifications/1/comparison", **{"with": 2})["measures"]["video_ms"]
    assert (video["first"]["count"], video["second"]["status"], video["difference"]) == (50, "missing", None)
    page = server.fetch("GET", f"{PREFIX}/certifications/1/page?download=true")
    assert "certification-1.html" in page.headers["Content-Disposition"]
    (policy,) = page.headers.get_all("Content-Security-Policy")
    assert policy.startswith("default-src 'none'")


def test_a_real_monitor_needs_the_acknowledgement(photic):
    with Server(photic, rig={"display.driver": "kms"}) as server:
        assert server.post("/setup/certification", {"quick": True}, status=409)["error"] == "flicker_risk"
