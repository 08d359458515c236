"""Code-modulated VEPs: against the reference on real EEG, and live on the simulated rig."""

import base64
import json

import mne
import numpy as np
import pytest
import scipy.linalg
import scipy.signal

import recordings
from harness import ROOT, Photic, settings


@pytest.fixture(scope="module")
def noise_tags(tmp_path_factory, shared):
    photic, folder = Photic(tmp_path_factory.mktemp("cvep")), shared / "data/cvep"
    photic.call("import", folder / "noise_tags.bdf", "--participant", "P1")

    def decode(*words, codes=folder / "codes.csv"):
        return photic.json("decode", 1, "--mains", 50, "--codes", codes, *words)

    return photic, folder, decode


@pytest.mark.parametrize("seconds", [0.5, 1, 2, 3])
def test_rcca_gives_the_reference_predictions(noise_tags, seconds):
    _, folder, decode = noise_tags
    expected = json.loads((folder / "expected.json").read_text())
    result = decode("--method", "rcca", "--window", f"0:{seconds}")
    assert [trial["class"] + 1 for trial in result["trials"]] == [trial["code"] for trial in expected["trials"]]
    # The first nine trials showed only nine of the codes, which the recording does not say.
    shown = [ours["scores"][: theirs["candidates"]] for ours, theirs in zip(result["trials"], expected["trials"])]
    assert [np.argmax(scores) + 1 for scores in shown] == expected["rcca"][f"{seconds} s"]["predictions"]


def test_its_scores_are_those_of_numpy(noise_tags):
    _, folder, decode = noise_tags
    raw = mne.io.read_raw(folder / "noise_tags.bdf", verbose=False)
    eeg = raw.get_data() * 1e6
    eeg[:, 0] = eeg[:, 1]
    eeg = scipy.signal.lfilter(*scipy.signal.iirnotch(50, 30, 200), eeg - eeg[:, :1])
    eeg = scipy.signal.sosfilt(scipy.signal.butter(4, [3, 30], "band", fs=200, output="sos"), eeg)
    codes = [np.array(list(line.split(",")[1]), int) for line in (folder / "codes.csv").read_text().split()[1:]]

    def design(code, samples):
        rows = np.zeros((120, 1600))
        for frame, step in enumerate(np.diff(np.r_[0, code])):
            rows[60 * (step < 0) + np.arange(60), round(frame * 200 / 60) + np.arange(60)] += abs(step)
        return rows[:, :samples]

    trials = [(eeg[:, round(200 * a["onset"]) :][:, : round(200 * a["duration"])], int(a["description"].split()[-1])) for a in raw.annotations]
    both = np.cov(np.hstack([np.vstack([x, design(codes[code - 1], x.shape[1])]) for x, code in trials[1:]]))
    responses = np.linalg.solve(both[4:, 4:] + 1e-3 * np.trace(both[4:, 4:]) / 120 * np.eye(120), both[4:, :4])
    spatial = scipy.linalg.eigh(both[:4, 4:] @ responses, both[:4, :4])[1][:, -1]
    seen = spatial @ trials[0][0][:, 100:400]
    scores = [np.corrcoef(seen, responses @ spatial @ design(code, 400)[:, 100:])[0, 1] for code in codes]
    assert decode("--window", "0.5:1.5")["trials"][0]["scores"] == pytest.approx(scores, abs=1e-6)


def test_confident_choices_are_right_and_no_calibration_is_needed(noise_tags):
    _, _, decode = noise_tags
    sure = decode("--abstain-below", 0.99)
    assert sure["paradigm"] == "cvep" and sure["correct"] == 19 - sure["abstentions"] >= 8
    assert decode("--method", "rcca_zero")["correct"] >= 10
    assert decode("--shuffle-labels", 1)["correct"] <= 4
    assert decode("--bit-rate", 50)["correct"] <= 4


@pytest.mark.parametrize("method", ["rcca", "rcca_zero"])
def test_real_eeg_that_saw_no_code_is_abstained_from(photic, shared, method):
    for number, file in enumerate(sorted((shared / "data/ssvep_led").glob("*.*df"))):
        raw = mne.io.read_raw(file, verbose=False)
        seconds = int(raw.times[-1])
        eeg = raw.get_data()[:, : 256 * seconds] * 1e7
        signals = [recordings.signal(name, np.round(values).clip(-30000, 30000)) for name, values in zip(raw.ch_names, eeg)]
        trials = [(onset, 4, f"target code {1 + onset % 25}") for onset in range(2, seconds - 5, 4)]
        (photic.folder / f"{number}.edf").write_bytes(recordings.edf(signals, seconds, trials))
        photic.call("import", f"{number}.edf")
        result = photic.json("decode", number + 1, "--method", method, "--codes", shared / "data/cvep/codes.csv", "--curve", "--abstain-below", 0.99)
        selections = [point["of"] - point["abstentions"] for point in result["curve"]]
        assert result["of"] > 40 and max(selections) == 0


def test_a_file_of_codes_is_read_as_people_save_it(noise_tags):
    photic, folder, decode = noise_tags
    rows = [line.split(",") for line in (folder / "codes.csv").read_text().split()[1:]]
    expected = decode("--window", "0:1")["trials"]
    for text, encoding in (
        ("".join(f"{bits}\r\n" for _, bits in rows), "utf-16"),
        ("My codes\n\nFrames;Code;\n" + "".join(f"'{bits};{number},0;\n" for number, bits in reversed(rows)), "utf-8-sig"),
        (",code,frames\n" + "".join(f"{int(number) - 1},{number},{' '.join(bits)}\n" for number, bits in rows), "utf-8"),
    ):
        (photic.folder / "saved.csv").write_text(text, encoding)
        assert decode("--window", "0:1", codes="saved.csv")["trials"] == expected


def test_what_cannot_be_decoded_is_refused_with_its_cause(noise_tags):
    photic, folder, _ = noise_tags
    for text, cause in {
        "code,frames\n1,1.01101E+438\n2,0110101": 'row 2: "1.01101E+438" is no code',
        "1,0110101\n2,110100": "row 2: it has 6 bits, but code 1 has 7",
        "1,0110101\n1,1110100": "code 1 is there twice",
        "1,0110101\n2,0110101": "its bits are those of code 1",
        "1,0110101\n2,1110100": "has no code 7",
        "0,1,1,0,1": "holds no code",
    }.items():
        (photic.folder / "bad.csv").write_text(text)
        assert cause in photic.call("decode", 1, "--codes", "bad.csv", status=2).stderr
    assert "Give a file of codes" in photic.call("decode", 1, status=2).stderr
    for words, cause in {
        "--method fbcca": "does not decode codes",
        "--window -1:2": "before the onset",
        "--method rcca_zero --window 0:0.5": "at least 0.8 s",
    }.items():
        assert cause in photic.call("decode", 1, "--codes", folder / "codes.csv", *words.split(), status=2).stderr


def test_the_api_takes_codes_too(photic, server, shared):
    photic.call("import", shared / "data/cvep/noise_tags.bdf", "--participant", "P1")
    file = shared / "data/cvep/codes.csv"
    asked = {"sessions": [1], "method": "rcca", "codes": base64.b64encode(file.read_bytes()).decode(), "bit_rate": 59.9}
    job = server.finish(server.post("/decodings", asked))
    expected = photic.json("decode", 1, "--method", "rcca", "--codes", file, "--bit-rate", 59.9)
    assert json.loads(server.fetch("GET", job["file"]["url"]).body) == expected
    server.finish(server.post("/models", asked))
    assert server.get("/models", participant="P1")["models"][0]["model"]["paradigm"] == "cvep"


def spell(photic, hz=60, rig=None, participant="", **task):
    experiment = json.loads((ROOT / "experiments/cvep-speller.json").read_text())
    experiment["task"].update(task)
    rig = {"display.mode": f"960x540@{hz}", **(rig or {})}
    report = photic.json("run", photic.write("speller.json", experiment), "--fast", "--participant", participant, *settings(rig))
    assert {trial["verdict"] for trial in report["trials"]} == {"verified"}
    assert photic.json("decisions", report["session"], "--replay")["equal"]
    return report


ELSEWHERE = {"sim.gaze_x": 0.02, "sim.gaze_y": 0.6}


@pytest.mark.parametrize("hz", [60, 120])
def test_the_speller_spells_its_word_and_then_abstains_with_the_eyes_on_nothing(photic, hz):
    report = spell(photic, hz, {"sim.clock_ppm": 300}, "P1")
    assert report["text"] == "CODES" and max(decision["seconds"] for decision in report["decisions"]) < 2.5
    decoded = photic.json("decode", 1)
    assert (decoded["correct"], len(decoded["classes"])) == (15, 40)
    assert decoded["classes"][39]["delay_s"] - decoded["classes"][0]["delay_s"] == pytest.approx(0.62 / hz, rel=0.1)

    again = spell(photic, hz, {**ELSEWHERE, "sim.seed": 2}, "P1")
    assert again["text"] == "·····" and "trained on session 1" in again["notes"][0]


def test_check_gives_a_code_its_bit_rate_and_no_frequency(photic):
    printed = photic.call("check", "cvep-speller").stdout
    assert ["A", "126", "60.00"] in [line.split()[:3] for line in printed.splitlines()] and "Achieved Hz" not in printed
    assert {target["code_bits"] for target in photic.json("check", "cvep-speller")["targets"]} == {126}


def test_the_loopback_carries_the_cued_keys_code(photic):
    spell(photic, rig={"amplifier.rate": 1000}, text="C", calibration=0, rows=1, columns=4)
    raw = photic.raw(1)
    (onset,) = [each["onset"] for each in raw.annotations if each["description"] == "target code 3"]
    light, middles = raw.get_data("Loopback")[0], np.round(1000 * (onset + (np.arange(60) + 0.5) / 60)).astype(int)
    first, second = (scipy.signal.max_len_seq(6, taps=taps)[0] for taps in ([5], [5, 4, 1]))
    code = np.repeat(first ^ np.roll(second, -2), 2) ^ np.tile([1, 0], 63)
    # The sensor is on another row than the key, and so up to a frame away.
    assert max(np.corrcoef(light[middles + ms], code[:60])[0, 1] for ms in range(-16, 17)) > 0.95


def test_the_speller_needs_no_calibration_with_gold_codes(photic):
    assert spell(photic, 59.94, calibration=0)["text"] == "CODES"
    assert spell(photic, rig=ELSEWHERE, calibration=0, text="AB")["text"] == "··"
    free = spell(photic, rig={"sim.gaze_x": 0.5, "sim.gaze_y": 0.68}, calibration=0, rows=1, columns=3, mode="free", selections=2)
    assert free["text"] == "BB"
    assert "No trial says" in photic.call("decode", 3, "--method", "rcca", status=2).stderr


def test_shifts_of_an_m_sequence_need_one(photic):
    assert spell(photic, codes="m_sequence", rows=4, calibration=4, text="AZ")["text"] == "AZ"
    task = {"type": "cvep_speller", "text": "A", "codes": "m_sequence", "calibration": 0}
    assert "only 32 shifts" in photic.call("check", photic.write("a.json", {"version": 2, "task": task}), status=2).stderr
    file = photic.write("b.json", {"version": 2, "task": {**task, "rows": 4}})
    assert "only a calibration" in photic.call("run", file, "--fast", status=2).stderr
