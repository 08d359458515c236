"""Saved experiments, the compiler, the preview and other formats, through the HTTP API."""

import base64
import io

from PIL import Image

TARGET = {"type": "rectangle", "size": 400, "flicker": {"frequency": 10, "whole_frames": True}}


def experiment(name="one", **stimulus):
    return {"version": 1, "name": name, "sequences": [{"name": "a", "duration": 1, "stimuli": [{**TARGET, **stimulus}]}]}


def encoded(data):
    return base64.b64encode(data).decode()


def test_no_edit_is_lost_and_no_past_session_changes(server):
    saved = server.post("/experiments", {"experiment": experiment()})
    path = f"/experiments/{saved['id']}"
    server.post("/run", {"saved": saved["id"], "fast": True})
    session = server.ended()["session"]

    draft = {"name": "half done", "sequences": "not yet"}
    assert server.call("PUT", path, {"experiment": draft, "revision": 1})["revision"] == 2
    assert server.call("PUT", path, {"experiment": experiment(), "revision": 1}, status=409)["error"] == "conflict"
    assert server.get(path)["experiment"] == draft
    assert [entry["name"] for entry in server.get("/experiments")["experiments"]] == ["half done"]

    server.call("DELETE", path)
    server.get(path, status=404)
    assert server.get(f"/sessions/{session}/experiment") == experiment()


def test_check_agrees_with_the_command_line_and_names_the_stimulus(server):
    for template in server.get("/templates")["templates"]:
        plan = server.post("/check", {"experiment": server.get(f"/templates/{template['template']}")})["plan"]
        assert plan["targets"] == server.photic.json("check", template["template"])["targets"]
    refused = server.post("/check", {"experiment": experiment(flicker={"frequency": 500})})
    assert not refused["ok"] and "sequences[0].stimuli[0]" in refused["error"]


def test_the_preview_steps_by_frame(server):
    def centre(frame):
        png = server.post("/preview", {"experiment": experiment(), "sequence": 0, "frame": frame, "width": 160})
        return Image.open(io.BytesIO(png)).convert("L").getpixel((80, 45))

    assert [centre(frame) for frame in (0, 2, 3, 5, 6)] == [255, 255, 0, 0, 255]
    assert "frame" in server.post("/preview", {"experiment": experiment(), "sequence": 0, "frame": 60}, status=400)["message"]


def test_an_uploaded_experiment_never_reads_the_boxes_files(server):
    picture = server.photic.folder / "own.png"
    Image.new("RGB", (4, 4), "blue").save(picture)
    for name in ("own.png", str(picture)):
        assert "missing" in server.post("/check", {"experiment": experiment(image=name)})["error"]
    sent = {**experiment(image="own.png"), "images": {"own.png": encoded(picture.read_bytes())}}
    assert server.post("/check", {"experiment": sent})["ok"]


def test_xml_goes_both_ways_and_a_table_is_previewed(server, shared):
    read = server.post("/convert/experiment", {"name": "a.xml", "data": encoded((shared / "samples/four-targets.xml").read_bytes())})
    assert read["ok"] and read["format"] == "xml"
    written = server.post("/convert/xml", {"experiment": read["experiment"]})
    again = server.post("/convert/experiment", {"name": "a.xml", "data": encoded(written["xml"].encode()), "images": written["images"]})
    assert again["experiment"]["sequences"] == read["experiment"]["sequences"]

    table = server.post("/convert/table", {"name": "t.csv", "data": encoded('freq;label\n8,57;"left, top"\n'.encode("utf-16"))})
    assert table["rows"] == [["8,57", "left, top"]]
    assert server.post("/check", {"experiment": table["experiment"]})["plan"]["targets"][0]["requested_hz"] == 8.57
    assert not server.post("/convert/table", {"name": "t.csv", "data": encoded(b"freq\nfast\n")})["ok"]
    assert not server.post("/convert/experiment", {"name": "a.xml", "data": encoded(b"<a")})["ok"]
