"""doctor, lights-off and the example rigs, as far as they need no device."""

import pytest

from harness import ROOT, settings


@pytest.mark.parametrize("name", ["monitor-cyton", "goggles-pwm", "goggles-mcp4728"])
def test_an_example_rig_leaves_no_safety_gap(photic, name):
    missing = photic.folder / "unplugged"
    elsewhere = {key: str(missing) for key in ("amplifier.port", "display.device", "goggles.i2c_bus", "goggles.pwm_chip",
                                               "marker.chip", "goggles.chip", "buttons.chip")}
    found = photic.json("doctor", "--rig", ROOT / "rigs" / f"{name}.json", *settings(elsewhere), status=1)
    checks = {check["name"]: check for check in found["checks"]}
    assert "safety" not in checks
    assert checks["serial"]["message"] == f"There is no {missing}."
    assert "amplifier.port" in checks["serial"]["advice"]


def test_a_pin_cannot_serve_two_parts_of_the_rig(photic):
    rig = {"marker.driver": "gpio", "marker.lines": [17, 27], "buttons.stop_line": 27}
    done = photic.call("doctor", *settings(rig), status=2)
    assert "GPIO 27 is used twice, by marker.lines and by buttons.stop_line" in done.stderr


def test_doctor_passes_the_simulated_rig(photic):
    assert "Nothing found here keeps this rig from running" in photic.call("doctor").stdout


def test_lights_off_claims_nothing_without_a_rig(photic):
    assert "no real goggles" in photic.call("lights-off").stdout
