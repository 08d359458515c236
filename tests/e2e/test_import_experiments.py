"""XML and CSV experiments on the command line."""

import json
import shutil
from xml.etree import ElementTree

import pytest
from PIL import Image

from harness import ROOT

FIXTURES = ROOT / "tests/fixtures/import"


def test_check_reads_xml_in_utf16(photic):
    text = (FIXTURES / "four-targets.xml").read_text(encoding="utf-8").replace("UTF-8", "UTF-16")
    (photic.folder / "wide.xml").write_text(text, encoding="utf-16")
    targets = photic.json("check", "wide.xml")["targets"]
    assert [target["achieved_hz"] for target in targets] == [13.5, 8.57, 17.5, 10]
    assert targets[1]["label"] == "Água & café"


def test_textures_are_named_while_missing_and_go_with_the_converted_file(photic):
    shutil.copy(FIXTURES / "textured.xml", photic.folder)
    Image.new("RGB", (8, 8), "red").save(photic.folder / "Default_Texture1.BMP")
    refusal = photic.call("check", "textured.xml", status=2).stderr
    assert "default_texture2.bmp" in refusal and "texture1" not in refusal

    elsewhere = photic.folder / "elsewhere"
    elsewhere.mkdir()
    Image.new("RGB", (8, 8), "blue").save(elsewhere / "default_texture2.bmp")
    photic.call("convert", "textured.xml", "--image", elsewhere / "default_texture2.bmp", "--out", "whole.json")
    assert len(photic.json("check", "whole.json")["targets"]) == 4

    photic.call("convert", "whole.json", "--out", elsewhere / "back.xml")
    assert Image.open(elsewhere / "default_texture1.bmp").getpixel((0, 0)) == (255, 0, 0)
    before, after = (ElementTree.parse(path) for path in (FIXTURES / "textured.xml", elsewhere / "back.xml"))
    filled = [part for part in after.iterfind("define/*") if part.get("text", part.get("first")) != ""]
    for old, new in zip(before.iterfind("define/*"), filled, strict=True):
        assert {key: value.removesuffix(".0") for key, value in old.items()}.items() <= new.attrib.items()


def test_convert_replaces_a_file_only_when_told_to(photic):
    mine = photic.write("mine.json", {"precious": True})
    assert "--force" in photic.call("convert", FIXTURES / "four-targets.xml", "--out", mine, status=2).stderr
    assert json.loads(mine.read_text()) == {"precious": True}
    photic.call("convert", FIXTURES / "four-targets.xml", "--out", mine, "--force")
    assert json.loads(mine.read_text())["name"] == "four-targets"


def test_a_table_of_trials_runs(photic):
    table = "Condition;Freq (Hz);Duration;Code;Gap\r\nniño;8,57;2;1;0,5\r\nfast;12;2;2;0,5\r\nniño;8,57;2;1;0,5\r\n"
    (photic.folder / "trials.csv").write_text(table, encoding="utf-8-sig", newline="")
    assert photic.json("check", "trials.csv")["targets"][0]["achieved_hz"] == pytest.approx(8.57)
    assert [trial["name"] for trial in photic.simulate("trials.csv")["trials"]] == ["niño", "fast", "niño"]
