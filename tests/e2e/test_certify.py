"""photic certify, on the simulated rig in virtual time and on recordings."""

import json
import re
import signal
from html.parser import HTMLParser

import pytest
from harness import Photic, settings, shared_folder, wait_for
from latencies import bci2000_file, errors_in_samples, injection

MEASURES = ["adc_ms", "processing_ms", "video_ms", "audio_ms", "system_ms", "block_ms"]
WIRING = ["--pulse", "pulse", "--light", "3", "--sound", "Mic"]
LABEL = '<script>alert("左")</script> & co'


def certify(photic, tasks, rig, *more, rates=512, channels=4, status=0):
    grid = ["--tasks", tasks, "--rates", rates, "--channels", channels]
    return photic.json("certify", "--fast", *grid, *settings(rig), *more, status=status)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href") and value != "data:,"]

    def handle_data(self, data):
        self.text += data + "\n"


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    photic = Photic(tmp_path_factory.mktemp("quick"))
    rig = settings({"sim.display_lag_ms": 31, "sim.audio_lag_ms": 47})
    return photic, photic.json("certify", "--quick", "--fast", "--label", LABEL, "--html", "page.html", *rig)


def test_quick_runs_each_task_once_and_finds_the_hidden_lags(quick):
    photic, result = quick
    tests = result["tests"]
    assert [test["task"] for test in tests] == ["cursor-2d", "cursor-3d", "speller-7x7", "speller-1x1", "picture-sound"]
    assert (result["verdict"], result["simulated"], result["virtual_time"]) == ("pass", True, True)
    for test in tests:
        mean = {key: value["mean"] for key, value in test.items() if key.endswith("_ms")}
        assert all({"mean", "sd"} <= set(test[key]) for key in MEASURES)
        assert test["video_ms"]["count"] == 50
        assert mean["display_lag_ms"] == pytest.approx(31, abs=1000 / test["rate"])
        assert mean["video_ms"] == pytest.approx(mean["vblank_wait_ms"] + mean["display_lag_ms"], abs=0.01)
        assert mean["block_ms"] == pytest.approx(100, abs=0.2)
        assert mean["processing_ms"] > 0
        assert (mean["audio_ms"] is None) == (test["task"] != "picture-sound")
    assert tests[-1]["audio_lag_ms"]["mean"] == pytest.approx(47, abs=1000 / test["rate"])
    assert photic.json("sessions") == [] and not list(photic.folder.glob("*.certify"))
    assert photic.json("certifications", 1) == result


def test_the_page_stands_alone_and_keeps_the_label_as_text(quick):
    photic, result = quick
    page = Page(photic.folder / "page.html")
    assert page.links == [] and "script" not in page.tags and page.tags.count("svg") > 10
    for text in (LABEL, result["hardware"]["kernel"], "Simulated", result["tests"][2]["system_ms"]["text"]):
        assert text in page.text


def test_two_monitors_are_compared_and_a_limit_fails_one(quick):
    photic, first = quick
    second = certify(photic, "cursor-2d", {}, "--limit", "video=12", rates=1200, channels=8, status=1)
    assert second["verdict"] == "fail" and "above the limit of 12 ms" in second["findings"][0]
    compared = photic.json("certifications", 1, second["certification"], "--html", "both.html")
    assert compared["common_tests"] == 1
    assert compared["measures"]["display_lag_ms"]["difference"] == pytest.approx(12 - 31, abs=1000 / 1200)
    assert compared["measures"]["adc_ms"]["text"] == "<0.833"
    assert LABEL in Page(photic.folder / "both.html").text


def test_only_tests_of_the_same_task_rate_and_channels_are_paired(photic):
    for _ in range(2):
        certify(photic, "cursor-2d,speller-1x1", {}, rates="200,300", channels="2,3")
    assert photic.json("certifications", 1, 2)["common_tests"] == 8


def test_certifications_survive_a_backup_and_restore(quick, tmp_path):
    photic, result = quick
    photic.call("backup", tmp_path / "backup.db")
    other = Photic(tmp_path)
    assert other.json("restore", "backup.db")["certifications"] >= 1
    assert other.json("restore", "backup.db")["certifications"] == 0
    assert other.json("certifications", 1) == result
    other.call("certifications", 1, "--delete")
    assert "no certification 1" in other.call("certifications", 1, status=2).stderr


@pytest.mark.parametrize("rate, audio", [(512, "raw"), (4800, "envelope")])
def test_injected_delays_and_jitters_come_back_to_within_a_sample(photic, rate, audio):
    rig, truths = injection(rate)
    (test,) = certify(photic, "picture-sound", {**rig, "sim.audio_input": audio}, rates=rate)["tests"]
    errors = errors_in_samples(test, truths)
    print(errors)
    assert len(errors) == 8 and max(errors.values()) < 1
    assert test["block_software_ms"]["sd"] == pytest.approx(test["block_hardware_ms"]["sd"], abs=1000 / rate)


def test_a_daisy_reads_its_pins_later_than_its_channels_and_that_is_not_taken_for_lag(photic):
    rig = {"amplifier.daisy": True, "sim.display_lag_ms": 31, "sim.clock_ppm": 500}
    (test,) = certify(photic, "speller-1x1", rig, rates=125)["tests"]
    assert test["display_lag_ms"]["mean"] == pytest.approx(31, abs=1000 / 125 / 2)


def test_an_overloaded_decoder_is_stopped_after_two_seconds_and_the_next_test_begins(photic):
    result = certify(photic, "cursor-2d,speller-1x1", {"sim.decoder_delay_ms": 130}, "--keep-sessions", status=1)
    assert [(test["state"], test["verdict"]) for test in result["tests"]] == [("overloaded", "fail")] * 2
    assert (result["state"], result["verdict"]) == ("completed", "fail")
    assert 2 < photic.json("report", result["tests"][0]["session"])["samples"]["recorded"] / 512 < 3


def test_a_slow_decoder_that_keeps_up_is_measured_with_the_pulse_on_an_analogue_channel(photic):
    rig = {"sim.decoder_delay_ms": 60, "sim.marker_electrode": 2, "amplifier.marker_mask": 0, "sim.transfer_ms": 0}
    (test,) = certify(photic, "speller-1x1", rig, "--pulse", 2, "--limit", "processing=none")["tests"]
    assert test["processing_ms"]["mean"] > 60
    assert test["link_ms"]["mean"] == pytest.approx(2.4, abs=1000 / 512)


@pytest.mark.parametrize(
    "rig, missing",
    [
        ({"sim.sensor_covered": [0, 99], "amplifier.audio_loopback": "none"}, {"video_ms", "system_ms", "audio_ms"}),
        ({"amplifier.loopback": "none", "sim.audio_unplugged": [0, 99]}, {"video_ms", "system_ms", "audio_ms"}),
        ({"sim.marker_cut": [0, 99]}, {"adc_ms", "video_ms", "audio_ms"}),
    ],
)
def test_a_missing_sensor_is_reported_as_missing(photic, rig, missing):
    result = certify(photic, "picture-sound", rig, "--html", "page.html", status=1)
    (test,) = result["tests"]
    assert result["verdict"] == "incomplete"
    assert {key for key in MEASURES if test[key]["status"] == "missing"} == missing
    assert all(test[key]["mean"] is None and test[key]["reason"] for key in missing)
    assert "is missing" in Page(photic.folder / "page.html").text


def test_what_the_latencies_depend_on_is_as_statsmodels_finds(photic):
    import pandas
    from statsmodels.api import formula, stats

    result = certify(photic, "cursor-2d,speller-1x1", {"sim.clock_ppm": 300}, rates="200,300", channels="2,6")
    table = pandas.DataFrame([{**test, "ms": test["processing_ms"]["mean"]} for test in result["tests"]])
    expected = stats.anova_lm(formula.ols("ms ~ C(task) + C(rate) + C(channels)", table).fit(), typ=2)["PR(>F)"]
    for factor, effect in result["dependence"]["processing_ms"].items():
        assert effect["p"] == pytest.approx(expected[f"C({factor})"], rel=1e-5)


def test_ctrl_c_keeps_the_tests_that_are_done(photic):
    running = photic.start("certify", "--fast", "--json", "--rates", 512)
    stored = lambda: photic.db.exists() and photic.start("certifications", "--json").communicate()[0]
    wait_for(lambda: "tests_run" in (stored() or ""), "the first test")
    running.send_signal(signal.SIGINT)
    result = json.loads(running.communicate(timeout=120)[0])
    assert (running.returncode, result["state"], result["verdict"]) == (1, "stopped", "incomplete")
    assert 1 <= len(result["tests"]) < 25 and all(test["state"] == "completed" for test in result["tests"])


@pytest.mark.parametrize(
    "words, message",
    [
        (["--tasks", "pong"], 'no task "pong"'),
        (["--rates", "fast"], "no sample rate"),
        (["--limit", "sytem=5"], 'no limit "sytem"'),
        (["--limit", "system=-1"], "above 0"),
        (["--pulse", "Oz"], 'no channel "Oz"'),
        (["--html", "nowhere/page.html"], "folder that exists"),
        (["--light", "2"], "--session"),
        (["--set", "display.driver=kms"], "--accept-flicker-risk"),
        (["--set", "amplifier.driver=cyton"], "virtual time"),
    ],
)
def test_bad_requests_are_refused_before_anything_runs(photic, words, message):
    assert message in photic.call("certify", "--fast", *words, status=2).stderr


@pytest.mark.parametrize("stored_late", [True, False])
def test_a_bci2000_file_gives_back_its_known_latencies(photic, stored_late):
    truths = bci2000_file(photic.folder / "run.dat", stored_late=stored_late)
    session = photic.json("import", "run.dat")["session"]
    (test,) = photic.json("certify", "--session", session, *WIRING)["tests"]
    assert (test["rate"], test["block_samples"], test["video_ms"]["count"]) == (2400, 240, 50)
    for key, values in truths.items():
        print(key, values.mean() - test[key]["mean"], values.std(ddof=1) - test[key]["sd"])
        assert test[key]["mean"] == pytest.approx(values.mean(), abs=1000 / 2400 / 2), key
        assert test[key]["sd"] == pytest.approx(values.std(ddof=1), abs=1000 / 2400 / 2), key
    assert (test["adc_ms"]["resolution"], test["processing_ms"]["resolution"]) == (0.4167, 1)
    assert "Cz" in photic.call("certify", "--session", session, "--arrived", "Cz", status=2).stderr


def test_a_recording_that_fell_behind_is_marked_and_one_that_took_no_time_is_below_its_resolution(photic):
    for session, processing in enumerate([(104, 1), (0.2, 0.01)], 1):
        bci2000_file(photic.folder / f"{session}.dat", processing=processing)
        photic.call("import", f"{session}.dat")
    (slow,) = photic.json("certify", "--session", 1, *WIRING, status=1)["tests"]
    assert slow["state"] == "overloaded" and slow["processing_ms"]["mean"] == pytest.approx(104, abs=0.5)
    assert re.search(r"Processing latency +<1 ± <1 ms", photic.call("certify", "--session", 2, *WIRING).stdout)


def test_a_real_bci2000_file_has_its_blocks_and_no_sensors(photic):
    photic.call("import", shared_folder() / "data/formats/bci2000_eeg1_1.dat")
    (test,) = photic.json("certify", "--session", 1, status=1)["tests"]
    assert test["block_samples"] == 16 and test["block_ms"]["mean"] == pytest.approx(100, abs=0.5)
    assert test["adc_ms"]["status"] == test["video_ms"]["status"] == "missing"


def test_an_ordinary_session_has_its_block_time_stamps(photic):
    photic.call("record", "--seconds", 3, "--fast")
    (test,) = photic.json("certify", "--session", 1, "--limit", "adc=none")["tests"]
    assert test["block_software_ms"]["mean"] == pytest.approx(100, abs=0.3)
