"""photic.txt, applied to stand-ins for the boot partition and the system."""

import configparser
import hashlib
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import ROOT, Photic
from server import set_password
from units import System, Units

SAMPLE = (ROOT / "tests/fixtures/v1/photic.txt").read_text()
PASSWORD = "größer = besser # 1"
WIRED = "run/systemd/network/50-photic-wired.network"
WIFI = "run/photic-settings/wpa_supplicant.conf"


class Card(System):
    def __init__(self, photic):
        super().__init__(photic.folder)
        self.photic = photic
        self.boot = self.root / "boot/firmware"

    def apply(self, status=0):
        done = subprocess.run(self.photic.command("boot-settings", "--json"), env=self.environment, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout)["problems"]

    def read(self, name):
        return (self.root / name).read_text()


@pytest.fixture
def card(photic):
    return Card(photic)


def test_the_template_changes_nothing(card):
    shutil.copy(ROOT / "systemd/image/photic.txt", card.boot)
    before = sorted(card.photic.folder.rglob("*"))
    assert card.apply() == []
    assert sorted(card.photic.folder.rglob("*")) == before


@pytest.mark.parametrize("name, encoding", [("photic.txt", "utf-8-sig"), ("PHOTIC.TXT.txt", "utf-16")])
def test_a_file_from_notepad_sets_everything(card, name, encoding):
    shutil.copy(ROOT / "systemd/image/photic.txt", card.boot)
    (card.boot / name).write_text(SAMPLE, encoding, newline="\r\n")
    with (card.boot / name).open("rb") as old_blocks:
        assert card.apply() == []
        assert set(old_blocks.read()) == {0}
    assert (card.boot / name).read_text("utf-8-sig") == SAMPLE.replace(" " + PASSWORD, "")

    # The next boot, with the password gone from the file.
    shutil.rmtree(card.root / "run/systemd")
    assert card.apply() == []
    assert card.read("proc/sys/kernel/hostname") == "eeg-lab-2"
    wired = configparser.ConfigParser()
    wired.read_string(card.read(WIRED))
    assert dict(wired["Network"]) == {"linklocaladdressing": "yes", "address": "192.0.2.50/24", "gateway": "192.0.2.1", "dns": "192.0.2.2"}
    network = 'Café "EEG"'.encode()
    key = hashlib.pbkdf2_hmac("sha1", b'a"}#network={', network, 4096, 32).hex()
    assert card.read(WIFI).split() == ["country=DE", "network={", f"ssid={network.hex()}", "scan_ssid=1", f"psk={key}", "}"]
    assert (card.root / WIFI).stat().st_mode & 0o777 == 0o600
    with Units(card.photic, system=card) as units:
        assert "needs_code" not in units.get("/login")
        units.post("/login", {"password": PASSWORD})


def test_mistakes_are_named_everywhere_and_the_rest_applies(card):
    text = "password = short\nhost name = lab\n\naddress = 192.0.2.500\npasword = my secret\n"
    (card.boot / "photic.txt").write_text(text)
    problems = card.apply(status=2)
    assert sorted(problem.split(":")[0] for problem in problems) == [f"photic.txt, line {line}" for line in (1, 4, 5)]
    assert "secret" not in "".join(problems)
    assert card.read("boot/firmware/photic-problems.txt").splitlines() == problems
    assert card.read("boot/firmware/photic.txt") == text
    assert card.read("proc/sys/kernel/hostname") == "lab" and not (card.root / WIRED).exists()
    with Units(card.photic, system=card) as units:
        assert units.claim().get("/box")["warnings"] == [{"kind": "settings", "message": problem} for problem in problems]

    (card.boot / "photic.txt").write_text("host name = lab")
    assert card.apply() == [] and not (card.boot / "photic-problems.txt").exists()


def test_the_file_replaces_damaged_credentials(card):
    credentials = card.photic.folder / "photic.db.access.json"
    credentials.write_text("{")
    (card.boot / "photic.txt").write_text("password: long enough")
    assert card.apply() == []
    assert json.loads(credentials.read_text())["password_hash"].startswith("$argon2id")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act for another user")
def test_root_saves_the_password_for_the_owner_of_the_data():
    with tempfile.TemporaryDirectory() as folder:
        os.chown(folder, 4321, 4322)
        set_password(Photic(Path(folder)), PASSWORD)
        saved = Path(folder, "photic.db.access.json").stat()
        assert (saved.st_uid, saved.st_gid, saved.st_mode & 0o777) == (4321, 4322, 0o600)
