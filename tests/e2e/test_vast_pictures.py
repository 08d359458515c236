"""Pictures up to the limit of 8192 x 8192 work in little memory, and look as small ones do."""

import base64
import io
import json
import struct
import subprocess
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image, ImageOps

from harness import SANITIZED
from server import Server

SIDE = 8192
# Half of what Linux has on a 1 GB Pi.
CAP_MB = 450
ADAM7 = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)]

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitizer does not fit under the cap")


def saved(picture, format, **options):
    file = io.BytesIO()
    picture.save(file, format, **options)
    return file.getvalue()


def png_of(width, height, depth, kind, rows, interlaced=False):
    def chunk(name, data):
        return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))

    packer = zlib.compressobj(1)
    packed = b"".join(packer.compress(b"\0" + row.tobytes()) for row in rows) + packer.flush()
    header = struct.pack(">IIBBBBB", width, height, depth, kind, 0, 0, interlaced)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", packed) + chunk(b"IEND", b"")


def tiles(width, height, side=64):
    """Each of 64 x 64 pixels has a grey of its own."""
    greys = np.random.default_rng(1).integers(0, 256, (height // side + 1, width // side + 1), dtype=np.uint8)
    return greys.repeat(side, 0).repeat(side, 1)[:height, :width]


def showing(file, **stimulus):
    return {
        "version": 2,
        "name": "Vast",
        "images": {"vast": base64.b64encode(file).decode()},
        "sequences": [{"name": "s", "duration": 0.3, "stimuli": [{"type": "image", "image": "vast", **stimulus}]}],
    }


def still(server, experiment):
    png = server.post("/preview", {"experiment": experiment, "sequence": 0, "width": 1920})
    return np.array(Image.open(io.BytesIO(png)).convert("RGB")).astype(int)


def middle(pixels, width=1600, height=800):
    top, left = (pixels.shape[0] - height) // 2, (pixels.shape[1] - width) // 2
    return pixels[top : top + height, left : left + width]


def peak_mb(photic, *words):
    """GNU time stands between, since a child's peak begins at its parent's size."""
    command = ["/usr/bin/time", "-f", "%M", *map(str, photic.command(*words))]
    done = subprocess.run(command, cwd=photic.folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stderr.split()[-1]) / 1024


@pytest.fixture
def capped(photic):
    with Server(photic, "--web-memory", CAP_MB) as server:
        yield server


def test_the_largest_picture_is_checked_previewed_and_run(photic, capped):
    greys = tiles(SIDE, SIDE)
    experiment = showing(png_of(SIDE, SIDE, 8, 0, greys), size=SIDE)
    assert capped.post("/check", {"experiment": experiment})["ok"]
    assert np.array_equal(middle(still(capped, experiment))[..., 1], middle(greys))
    (photic.folder / "vast.json").write_text(json.dumps(experiment))
    capped.close()
    assert peak_mb(photic, "run", "vast.json", "--fast") < 250


def test_a_vast_photograph_is_turned_upright_and_cut_to_the_screen(capped):
    exif = Image.Exif()
    exif[0x0112] = 6
    file = saved(Image.fromarray(tiles(4400, 4000)).convert("RGB"), "JPEG", exif=exif)
    upright = np.array(ImageOps.exif_transpose(Image.open(io.BytesIO(file))))
    shown = still(capped, showing(file, width=4000, height=4400, x=1060, y=240))
    assert np.array_equal(middle(shown), middle(np.roll(upright, (-300, 100), (0, 1))))
    error = capped.post("/check", {"experiment": showing(file[:20000] + file[-2:])})
    assert "cannot be decoded" in error["error"]


def test_an_interlaced_picture_of_16_bits_has_every_pixel_in_its_place(capped):
    greys = tiles(2402, 1802, 3)
    deep = (greys.astype(np.uint16) * 257).astype(">u2")
    rows = (row for left, top, across, down in ADAM7 for row in deep[top::down, left::across])
    shown = still(capped, showing(png_of(2402, 1802, 16, 0, rows, interlaced=True), width=2402, height=1802))
    assert np.array_equal(middle(shown)[..., 0], middle(greys))


def test_one_that_loses_detail_is_warned_of(capped):
    experiment = showing(png_of(4800, 4000, 1, 0, np.packbits(tiles(4800, 4000) > 127, 1)), size=4800, rotation=10)
    assert any("loses detail" in warning for warning in capped.post("/check", {"experiment": experiment})["plan"]["warnings"])


def test_an_experiment_of_60_mb_is_checked_and_previewed_at_once(capped):
    grain = saved(Image.fromarray(np.random.default_rng(1).integers(0, 256, (300, 500, 3), dtype=np.uint8)), "BMP")
    experiment = showing(grain, width=500, height=300)
    experiment["images"].update({str(number): experiment["images"]["vast"] for number in range(100)})
    with ThreadPoolExecutor() as both:
        checked = both.submit(capped.post, "/check", {"experiment": experiment})
        assert np.array_equal(middle(still(capped, experiment), 500, 300), Image.open(io.BytesIO(grain)))
        assert checked.result()["ok"]
