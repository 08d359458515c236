"""The manual's links lead somewhere, and its examples do what it says."""

import json
import re

import numpy as np

from harness import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def without_code(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", without_code(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)[1]


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", without_code(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_readme_names_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_first_recording_opens_in_mne_without_its_failed_trials(photic, monkeypatch):
    report = photic.json("run", "oddball", "--fast", "--seed", 1, "--set", "sim.sensor_covered=[20, 3]")
    photic.call("export", 1, "--format", "bdf", "--out", "oddball.bdf")
    monkeypatch.chdir(photic.folder)
    names = {}
    exec(example("first-recording.md", "python"), names)

    kept = sum(evoked.nave for evoked in names["evoked"].values())
    # An epoch that reaches into a failed trial goes with it.
    assert report["verdicts"]["failed"] >= 3 and 0 <= report["verdicts"]["verified"] - kept <= 2
    evoked = names["evoked"]["nontarget"]
    early = evoked.copy().crop(0, 0.2)
    assert 0.07 < early.times[np.argmax(early.data[0])] < 0.15
    p300 = {name: each.copy().crop(0.28, 0.38).data[3].mean() for name, each in names["evoked"].items()}
    assert p300["target"] - p300["nontarget"] > 3e-6


def test_the_example_of_a_task_compiles(photic):
    plan = photic.json("check", photic.write("task.json", json.loads(example("closed-loop.md", "json"))))
    assert plan["trials"] == 15
