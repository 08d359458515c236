"""Confusion matrices and what follows from them, held against scikit-learn, ElementTree and plain arithmetic."""

import base64
import json
import re
import textwrap
from xml.etree import ElementTree

import numpy as np
import pytest
from sklearn.metrics import confusion_matrix, mutual_info_score

from harness import ROOT
from server import Server

SAMPLE = ROOT / "tests/fuzz/seeds/confusion_matrix/three-choices.xml"
FOUR_KEYS = {"type": "ssvep_speller", "rows": 2, "columns": 2, "group": 3, "text": "H", "frequency_step": 1.5}


@pytest.fixture
def small_server(photic):
    with Server(photic, rig={"display.mode": "640x360@60"}) as running:
        yield running


def counts_of(matrix):
    return np.array([[*row["chosen"], row["abstentions"]] for row in matrix["rows"]])


def read_xml(data):
    rows = ElementTree.fromstring(data).findall("ECM/Row")
    return [row.findtext("In") for row in rows], np.array([[int(cell.text) for cell in row[1:]] for row in rows])


def wolpaw(choices, p):
    return np.log2(choices) + sum(q * np.log2(q / n) for q, n in ((p, 1), (1 - p, choices - 1)) if q > 0)


def test_the_papers_matrix_is_read_predicted_from_and_written(photic, shared):
    paper = (shared / "papers/xml-stimulator-format.txt").read_text()
    text = textwrap.dedent(re.search(r'<\?xml version="1.0" encoding="UTF-16".*?</DOC>', paper, re.S)[0])
    (photic.folder / "paper.xml").write_text(text, "utf-16")
    answer = photic.json("matrix", "paper.xml", "--group", 3, "--undo", "--seconds", 2, "--out", "again.xml", "--utf16")

    labels, counts = read_xml(text.encode("utf-16"))
    matrix, prediction = answer["matrix"], answer["prediction"]
    assert (counts_of(matrix) == counts).all()
    assert matrix["itr"]["bits_per_minute"] == pytest.approx(30 * 0.9 * wolpaw(4, 1440 / 1620))
    bits = mutual_info_score(None, None, contingency=counts) / np.log(2)
    assert matrix["mutual_information"]["bits_per_selection"] == pytest.approx(bits)
    assert (prediction["symbols"], prediction["undo"]) == (27, "δ")
    assert prediction["uncorrected"]["accuracy"] == pytest.approx((np.mean([393, 381, 357]) / 405) ** 3)
    assert prediction["uncorrected"]["symbols_per_minute"] == pytest.approx(9)
    assert 0 < prediction["corrected"]["symbols_per_minute"] < 9

    written = (photic.folder / "again.xml").read_bytes()
    assert written.startswith(b"\xff\xfe<\0")
    assert read_xml(written)[0] == labels and (read_xml(written)[1] == counts).all()


def test_files_are_pooled_and_mistakes_are_refused(photic):
    assert photic.json("matrix", SAMPLE, SAMPLE)["matrix"]["correct"] == 2 * (41 + 38 + 1040)
    assert re.search(r"Errors undone +100.0 % of symbols right", photic.call("matrix", SAMPLE, "--undo").stdout)
    other = photic.folder / "other.xml"
    other.write_text(SAMPLE.read_text().replace("undo", "back"))
    for words, said in [
        ([SAMPLE, other], "other choices"),
        ([SAMPLE, "--out", other], "--force"),
        ([SAMPLE, "--group", 2, "--undo", "--symbols", 27], "give 4 symbols, not 27"),
        ([SAMPLE, 1], "either sessions or files"),
    ]:
        assert said in photic.call("matrix", *words, status=2).stderr
    assert "back" in other.read_text()


def test_a_matrix_goes_through_the_api(server):
    data = base64.b64encode(SAMPLE.read_text().encode("utf-16-be")).decode()
    matrix = server.post("/matrix/read", {"name": "m.xml", "data": data})["matrix"]
    assert server.post("/matrix/xml", {"matrix": matrix}) == SAMPLE.read_bytes()
    predicted = server.post("/matrix/prediction", {"matrix": matrix, "group": 2, "undo": True, "seconds_per_selection": 3})
    assert predicted == server.photic.json("matrix", SAMPLE, "--group", 2, "--undo", "--seconds", 3)["prediction"]

    matrix["rows"][2]["chosen"] = [50, 50, 1]
    hopeless = server.post("/matrix/prediction", {"matrix": matrix, "undo": True})["corrected"]
    assert not hopeless["finishes"] and "never" in hopeless["why_not"]
    matrix["rows"][1]["chosen"].pop()
    assert "rows[1]" in server.post("/matrix/xml", {"matrix": matrix}, status=400)["message"]
    broken = {"name": "m.xml", "data": base64.b64encode(b"<DOC>\n<ECM/></DOC>").decode()}
    assert "m.xml: line 2" in server.post("/matrix/read", broken, status=400)["message"]


def test_live_decisions_are_served_and_counted(photic, small_server):
    server = small_server
    server.simulate({"task": FOUR_KEYS})
    assert server.get("/sessions/1")["task"] == "ssvep_speller"
    decisions = server.get("/sessions/1/decisions")["decisions"]
    assert [each["cued"] for each in decisions] == list("αγβ") and len(decisions[-1]["text"]) == 1
    feed = server.get("/sessions/1/feed")
    assert feed["decisions"] == decisions
    assert server.get("/sessions/1/feed", cursor=feed["cursor"])["decisions"] == []

    answer = server.get("/sessions/1/matrix")
    matrix = answer["matrix"]
    assert [row["label"] for row in matrix["rows"]] == list("αβγ←")
    cued, chosen = ([each[key] or "-" for each in decisions] for key in ("cued", "chosen"))
    assert (counts_of(matrix) == confusion_matrix(cued, chosen, labels=list("αβγ←-"))[:4]).all()
    assert "Simulated" in matrix["subtype"]
    assert answer["encoder"] == {"group": 3, "undo": True, "symbols": 27}
    results = [trial["sample"] / 250 for trial in feed["trials"] if trial["name"] == "result"]
    assert matrix["seconds_per_selection"] == pytest.approx(np.diff(results).mean(), abs=0.1)
    assert photic.json("matrix", 1)["matrix"] == matrix

    server.post("/run", {"seconds": 1, "fast": True})
    server.ended()
    assert server.get("/sessions/2")["task"] is None
    assert "no live decision" in server.get("/sessions/2/matrix", status=400)["message"]


def test_a_decoding_job_gives_what_the_command_gives(photic, server, shared):
    photic.json("import", sorted((shared / "data/ssvep_led").glob("s02*"))[0])
    asked = {"sessions": [1], "method": "cca", "window": {"start_s": 1, "length_s": 2}, "abstain_below": 0.5, "curve": True}
    job = server.finish(server.post("/decodings", asked))
    result = json.loads(server.fetch("GET", job["file"]["url"]).body)
    words = ["--method", "cca", "--window", "1:2", "--abstain-below", 0.5, "--curve", "--matrix", "m.xml"]
    assert result == photic.json("decode", 1, *words)

    pairs = [(t["class"], 3 if t["prediction"] is None else t["prediction"]) for t in result["trials"] if t["class"] is not None]
    counts = confusion_matrix(*zip(*pairs), labels=range(4))[:3]
    assert (counts_of(result["matrix"]) == counts).all() and counts[:, 3].sum() > 0
    assert (read_xml((photic.folder / "m.xml").read_bytes())[1] == counts).all()
    decided = counts[:, :3].sum()
    bits = decided / counts.sum() * wolpaw(3, counts.trace() / decided)
    assert result["matrix"]["itr"]["bits_per_minute"] == pytest.approx(bits * 60 / result["seconds_per_selection"])
    assert result["curve"][-1]["itr"] == result["matrix"]["itr"]

    assert "no session 9" in server.post("/decodings", {"sessions": [1, 9]}, status=400)["message"]
    assert server.finish(server.post("/decodings", {"sessions": [1], "method": "lda"}), "failed")["message"]
    server.call("DELETE", "/sessions/1")
    server.get(f"/jobs/{job['job']}", status=404)


def test_a_model_is_trained_and_listed_under_its_participant(server, shared):
    for participant in ("P 1", ""):
        upload = server.upload("run1.bdf", (shared / "data/p300_photodiode/run1.bdf").read_bytes())
        server.finish(server.post("/imports", {"uploads": [upload], "participant": participant}))
    assert "participant" in server.finish(server.post("/models", {"sessions": [2], "method": "lda"}), "failed")["message"]
    assert server.finish(server.post("/models", {"sessions": [1], "method": "lda", "mains_hz": 60}))["sessions"] == [1]
    [kept] = server.get("/models", participant="P 1")["models"]
    assert (kept["session"], kept["model"]["paradigm"], kept["model"]["mains_hz"]) == (1, "erp", 60)
    assert server.get("/models", participant="P")["models"] == []
