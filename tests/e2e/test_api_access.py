"""Passwords, tokens, TLS, and requests from other sites."""

import re
import ssl
import subprocess
from pathlib import Path

import pytest

from server import API, PREFIX, Server, set_password

PASSWORD = "correct horse 左"


@pytest.fixture
def locked(server):
    set_password(server.photic, PASSWORD)
    return server


def test_no_route_but_login_answers_without_credentials(locked):
    for headers in ({}, {"Cookie": "photic_login=" + "0" * 64}, {"Authorization": "Bearer "}):
        answering = [
            (method, path)
            for path, methods in API["paths"].items()
            for method in methods
            if locked.fetch(method.upper(), PREFIX + re.sub(r"{\w+}", "1", path), headers=headers).status != 401
        ]
        assert answering == [("get", "/login"), ("post", "/login")]
    for target in ("/app.js", "/api/v1/nothing", "/api/v1/login/../status", "//api/v1/status"):
        assert locked.fetch("GET", target).status == 401
    assert locked.get("/login") == {"password_set": True, "authenticated": False}


def test_the_pages_are_behind_the_login_page(locked):
    login_page = locked.fetch("GET", "/")
    assert login_page.status == 200 and "default-src 'self'" in login_page.headers["Content-Security-Policy"]
    assert locked.fetch("GET", "/index.html").body == login_page.body
    locked.post("/login", {"password": PASSWORD})
    assert locked.fetch("GET", "/").body != login_page.body
    assert locked.fetch("GET", "/app.js").headers.get_content_type() == "text/javascript"
    for target in ("/../openapi.json", "/%2e%2e%2fopenapi.json", "/.."):
        assert locked.fetch("GET", target).status == 404


def test_a_login_ends_with_a_logout_or_a_new_password(locked):
    locked.post("/login", {"password": PASSWORD})
    first = dict(locked.headers)
    locked.post("/logout")
    assert locked.fetch("GET", PREFIX + "/status", headers=first).status == 401

    locked.post("/login", {"password": PASSWORD})
    second = dict(locked.headers)
    locked.call("PUT", "/password", {"current": "a guess", "password": "long enough"}, status=403)
    locked.call("PUT", "/password", {"current": PASSWORD, "password": "short"}, status=400)
    locked.call("PUT", "/password", {"current": PASSWORD, "password": "long enough"})
    assert locked.get("/status")["password_set"]
    assert locked.fetch("GET", PREFIX + "/status", headers=second).status == 401


def test_a_token_serves_a_script_until_it_is_revoked(locked):
    locked.post("/login", {"password": PASSWORD})
    token = locked.post("/tokens", {"name": "nightly"})
    script = {"Cookie": "", "Authorization": f"Bearer {token['token']}"}
    assert locked.fetch("GET", PREFIX + "/sessions", headers=script).status == 200
    assert "token" not in locked.get("/tokens")["tokens"][0]

    stored = Path(f"{locked.photic.db}.access.json")
    assert stored.stat().st_mode & 0o777 == 0o600
    assert "$argon2id$" in stored.read_text() and token["token"] not in stored.read_text()
    locked.call("DELETE", f"/tokens/{token['id']}")
    assert locked.fetch("GET", PREFIX + "/sessions", headers=script).status == 401


def test_wrong_passwords_are_limited_and_a_logged_in_operator_can_still_stop(locked):
    locked.post("/login", {"password": PASSWORD})
    for _ in range(5):
        locked.post("/login", {"password": "a guess"}, status=401)
    assert locked.post("/login", {"password": PASSWORD}, status=429)["retry_after_s"] > 0
    locked.post("/run/stop")


def test_damaged_credentials_let_nobody_in(locked):
    Path(f"{locked.photic.db}.access.json").write_text("{}")
    assert "photic password" in locked.get("/status", status=500)["message"]


def test_listening_beyond_loopback_needs_a_password(photic):
    assert "photic password" in photic.call("serve", "--listen", "0.0.0.0:0", status=2).stderr
    assert "8 characters" in set_password(photic, "short", status=2).stderr
    set_password(photic, PASSWORD)
    photic.call("password", "--remove")
    photic.call("serve", "--listen", "0.0.0.0:0", status=2)


def test_other_sites_cannot_use_the_operators_browser(photic):
    with Server(photic, "--host-name", "eeg.example") as server:

        def status(**headers):
            return server.fetch("POST", PREFIX + "/run/stop", headers=headers).status

        assert status(Origin=server.url.rstrip("/")) == status(Host="EEG.example") == 200
        assert status(Origin="http://other.example") == status(Host="other.example") == 403
        form = server.fetch("POST", PREFIX + "/run", b'{"seconds": 1}', {"Content-Type": "text/plain"})
        assert form.status == 400 and server.run() is None


def test_tls_carries_logins_uploads_and_downloads(photic):
    certificate, key = photic.folder / "cert.pem", photic.folder / "key.pem"
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=photic"]
        + ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key],
        check=True,
        capture_output=True,
    )
    wrong = photic.call("serve", "--listen", "127.0.0.1:0", "--tls-cert", certificate, "--tls-key", certificate, status=2)
    assert "private key" in wrong.stderr

    set_password(photic, PASSWORD)
    with Server(photic, "--tls-cert", certificate, "--tls-key", key, tls=ssl.create_default_context(cafile=certificate)) as server:
        answer = server.fetch("POST", PREFIX + "/login", f'{{"password": "{PASSWORD}"}}'.encode(), {"Content-Type": "application/json"})
        assert {"Secure", "HttpOnly", "SameSite=Strict"} <= set(answer.headers["Set-Cookie"].split("; "))
        server.post("/login", {"password": PASSWORD})
        large = {"name": "large", "description": "x" * 3_000_000}
        saved = server.post("/experiments", {"experiment": large})
        assert server.get(f"/experiments/{saved['id']}")["experiment"] == large
        backup = server.finish(server.post("/backups"))["file"]
        assert len(server.fetch("GET", backup["url"]).body) == backup["bytes"] > 3_000_000
