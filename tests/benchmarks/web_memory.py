#!/usr/bin/python3
"""Asks the web server for what the browser offers, at large sizes and under the cap that it has on a 1 GB box.

It gives the most data memory that the process held during each request. The exit status is 1 if any fails.
"""

import argparse
import base64
import io
import json
import sys
import tempfile
import threading
import time
import wave
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from PIL import Image

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e/helpers"))

from harness import Photic
from server import PREFIX, Server

CAP_MB = 450
SIDE = 8192
LARGE_RIG = {"amplifier.channels": 32, "amplifier.rate": 1000, "display.driver": "none"}
Json = dict[str, Any]


class Meter:
    def __init__(self, server: Server) -> None:
        self.server = server
        self.failed = False

    def data_mb(self, pid: int) -> float:
        return next(int(line.split()[1]) for line in open(f"/proc/{pid}/status") if line.startswith("VmData")) / 1024

    def measure(self, what: str, work: Callable[[], Any]) -> Any:
        pid, peaks, done, began = self.server.web_pid(), [0.0], threading.Event(), time.monotonic()

        def watch() -> None:
            while not done.wait(0.005):
                peaks.append(self.data_mb(pid))

        watcher = threading.Thread(target=watch)
        watcher.start()
        result, verdict = None, ""
        try:
            result = work()
        except (AssertionError, OSError) as error:
            self.failed, verdict = True, f" FAILED: {str(error)[-250:]}"
        done.set()
        watcher.join()
        peak = max(*peaks, self.data_mb(self.server.web_pid()))
        print(f"{what}: {peak:.0f} MB ({peak / CAP_MB:.2f} of the cap), {time.monotonic() - began:.1f} s{verdict}", flush=True)
        return result

    def fetch(self, method: str, path: str, body: Json | None = None) -> Any:
        """Unlike the server's own call(), it spends no time on the answer's schema."""
        answer = self.server.fetch(method, PREFIX + path, body and json.dumps(body), {"Content-Type": "application/json"})
        assert answer.status < 300, (answer.status, answer.body[:200])
        value = json.loads(answer.body) if answer.headers["Content-Type"] == "application/json" else {}
        assert value.get("ok", True), value["error"]
        return self.server.finish(value) if "job" in value else value

    def ask(self, what: str, method: str, path: str, body: Json | None = None) -> Any:
        return self.measure(f"{what}, {method} {path}", lambda: self.fetch(method, path, body))


def encoded(picture: Image.Image, format: str, **options: Any) -> str:
    file = io.BytesIO()
    picture.save(file, format, **options)
    return base64.b64encode(file.getvalue()).decode()


def of_stimuli(stimuli: list[Json], seconds: float = 1, **more: Any) -> Json:
    return {"version": 2, "name": "Large", "sequences": [{"name": "s", "duration": seconds, "stimuli": stimuli}], **more}


def pictures(photic: Photic) -> bool:
    photo = Image.fromarray(np.random.default_rng(1).integers(0, 256, (64, 64, 3), dtype=np.uint8))
    smooth, tiled = (photo.resize((SIDE, SIDE), way) for way in (Image.BILINEAR, Image.NEAREST))
    files = {
        "PNG": encoded(tiled.convert("RGBA"), "PNG", compress_level=1),
        "JPEG": encoded(smooth, "JPEG", subsampling=0),
        "progressive JPEG": encoded(smooth, "JPEG", progressive=True),
        "BMP": encoded(tiled.convert("1", dither=Image.NONE), "BMP"),
    }
    with Server(photic, "--web-memory", CAP_MB) as server:
        meter = Meter(server)
        for name, file in files.items():
            for how, keys in {"fitted": {"size": 1000}, "whole and turned": {"size": SIDE, "rotation": 10}}.items():
                if how == "fitted" or name == "PNG":
                    experiment = of_stimuli([{"type": "image", "image": "vast", **keys}], images={"vast": file})
                    meter.ask(f"{name} of {SIDE} x {SIDE}, {how}", "POST", "/check", {"experiment": experiment})
                    meter.ask(f"{name} of {SIDE} x {SIDE}, {how}", "POST", "/preview", {"experiment": experiment, "sequence": 0})
        return meter.failed


def large_experiments() -> dict[str, Json]:
    random = np.random.default_rng(1)
    grain = [Image.fromarray(random.integers(0, 256, (600, 800, 3), dtype=np.uint8)) for _ in range(160)]
    images = {str(number): encoded(picture, "JPEG") for number, picture in enumerate(grain)}
    sound = io.BytesIO()
    with wave.open(sound, "wb") as file:
        file.setparams((2, 2, 44100, 0, "NONE", ""))
        file.writeframes(random.integers(-9000, 9000, 2 * 44100 * 180, dtype=np.int16).tobytes())
    shapes = [{"type": "circle", "size": 30, "x": 100 + i % 40 * 44, "y": 100 + i // 40 * 38, "flicker": {"frequency": 6 + i / 100}} for i in range(1000)]

    def table(rows: list[Json], stimulus: Json, repeat: int = 1, **more: Any) -> Json:
        return of_stimuli([stimulus], 0.25, tables={"t": rows}, blocks=[{"table": "t", "sequences": ["s"], "repeat": repeat}], **more)

    return {
        "60 MB of pictures": table([{"p": name} for name in images], {"type": "image", "image": "$p"}, images=images),
        "a sound of 32 MB": of_stimuli([{"type": "sound", "sound": "long"}], 180, sounds={"long": base64.b64encode(sound.getvalue()).decode()}),
        "1,000 shapes": of_stimuli(shapes),
        "100,000 trials of 5,000 words": table([{"w": f"word {i}"} for i in range(5000)], {"type": "text", "text": "$w"}, 20),
    }


def experiments(photic: Photic) -> bool:
    with Server(photic, "--web-memory", CAP_MB) as server:
        meter = Meter(server)
        for name, experiment in large_experiments().items():
            body = {"experiment": experiment}
            meter.ask(name, "POST", "/check", {**body, "order": True})
            meter.ask(name, "POST", "/preview", {**body, "sequence": 0})
            meter.ask(name, "POST", "/convert/canonical", body)
            if saved := meter.ask(name, "POST", "/experiments", body):
                meter.ask(name, "GET", f"/experiments/{saved['id']}")
            if run := meter.ask(name, "POST", "/run", body):
                server.wait_for_samples(run["session"], 200)
                meter.ask(name, "GET", "/run/screen")
                server.post("/run/stop")
                server.ended()
                for view in ("experiment", "report"):
                    meter.ask(name, "GET", f"/sessions/{run['session']}/{view}")
        return meter.failed


def sessions(photic: Photic, minutes: int) -> bool:
    sequences = [
        {"name": f"{hz} Hz", "code": hz, "duration": 0.95, "stimuli": [{"type": "goggles", "duration": 0.8, "flicker": {"frequency": hz}}]}
        for hz in (10, 15)
    ]
    blocks = [{"sequences": [each["name"] for each in sequences], "repeat": 30 * minutes, "jitter": 0.1}]
    session = photic.simulate({"sequences": sequences, "blocks": blocks}, LARGE_RIG)["session"]
    name = f"{minutes} minutes"
    with Server(photic, "--web-memory", CAP_MB) as server:
        meter = Meter(server)
        views = [f"traces?first=0&columns=1600&step={step}&highpass=1" for step in (90, 60_000 * minutes // 1600)]
        for view in (*views, "feed", "report", "spectrum?first=0&seconds=60", "quality", "ssvep", "erp", "decisions"):
            meter.ask(name, "GET", f"/sessions/{session}/{view}")
        measure = {"of": "10 Hz", "channels": ["EEG1"], "window": [0.1, 0.6]}
        erp = {"type": "erp", "band": [0.1, 30], "measures": [{"name": "wave", **measure}]}
        for analysis in (erp, {"type": "tagging", "frequency": 10, **measure}):
            meter.ask(f"{name}, {analysis['type']}", "POST", "/results", {"sessions": [session], "analysis": analysis})
        for format in ("edf", "brainvision", "bids", "csv", "sqlite", "bdf"):
            job = meter.ask(f"{name}, {format}", "POST", f"/sessions/{session}/exports", {"format": format})
        if job and (file := meter.measure(f"{name}, download", lambda: server.fetch("GET", job["file"]["url"]).body)):
            upload = meter.measure(f"{name}, upload", lambda: server.upload("long.bdf", file))
            meter.ask(name, "POST", "/imports", {"uploads": [upload]})
            meter.ask(name, "POST", f"/sessions/{session}/joins", {"uploads": [server.upload("long.bdf", file)]})
        backup = meter.ask(name, "POST", "/backups")
        kept = backup and server.fetch("GET", backup["file"]["url"]).body
    (photic.folder / "other").mkdir()
    with Server(Photic(photic.folder / "other"), "--web-memory", CAP_MB) as server:
        restorer = Meter(server)
        if kept:
            restorer.ask(name, "POST", "/restores", {"upload": server.upload("backup.sqlite", kept)})
    return meter.failed or restorer.failed


def study(photic: Photic) -> bool:
    sequences = [{"name": name, "code": 1, "duration": 1, "stimuli": [{"type": "led", "duration": 0.1}]} for name in "ab"]
    measure = {"name": "P", "of": "b", "minus": "a", "channels": ["EEG1"], "window": [0.1, 0.6]}
    experiment = {
        "version": 2,
        "name": "Two flashes",
        "sequences": sequences,
        "blocks": [{"sequences": ["a", "b"], "repeat": 30}],
        "analysis": {"type": "erp", "epoch": [-0.2, 0.8], "measures": [measure]},
    }
    codes = [f"P{number}" for number in range(100)]
    with Server(photic, "--web-memory", CAP_MB, rig=LARGE_RIG) as server:
        server.post("/studies", {"name": "Large", "steps": [{"experiment": experiment}]})
        server.call("PUT", "/studies/1/participants", {"participants": [{"code": code} for code in codes]})
        for code in codes:
            server.post("/studies/1/run", {"participant": code, "fast": True})
            server.ended()
        meter = Meter(server)
        if found := meter.ask("100 people", "GET", "/studies/1"):
            meter.ask("100 people", "POST", "/results", {"sessions": found["steps"][0]["sessions"]})
        meter.ask("100 people", "POST", "/studies/1/exports")
        return meter.failed


def tables(photic: Photic) -> bool:
    rows = [["word", "duration", *(f"column {i}" for i in range(8))]]
    rows += [[f"word {row}", 0.25, *range(row, row + 8)] for row in range(30_000)]
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(workbook := io.BytesIO())
    files = {"large.csv": "\n".join(",".join(map(str, row)) for row in rows).encode(), "large.xlsx": workbook.getvalue()}
    with Server(photic, "--web-memory", CAP_MB) as server:
        meter = Meter(server)
        for name, file in files.items():
            for route in ("/convert/rows", "/convert/table"):
                meter.ask(f"{name} of 30,000 rows", "POST", route, {"name": name, "data": base64.b64encode(file).decode()})
        return meter.failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["pictures", "experiments", "tables", "sessions", "study"])
    parser.add_argument("--minutes", type=int, default=60, help="of the recording, at 32 channels and 1,000 samples/s")
    options = parser.parse_args()
    parts = {
        "pictures": pictures,
        "experiments": experiments,
        "tables": tables,
        "sessions": lambda photic: sessions(photic, options.minutes),
        "study": study,
    }
    failed = False
    for name in [options.only] if options.only else parts:
        with tempfile.TemporaryDirectory() as folder:
            failed |= parts[name](Photic(Path(folder)))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
