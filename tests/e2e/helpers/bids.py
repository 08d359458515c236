"""The BIDS community's own validator."""

import json
import subprocess

from harness import ROOT


def validate_bids(folder):
    tools = ROOT / "tests/bids"
    validator = tools / "node_modules/.bin/bids-validator"
    if not validator.exists():
        subprocess.run(["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"], cwd=tools, check=True)
    with open(folder.with_suffix(".report"), "w+") as report:
        subprocess.run([validator, "--json", folder], stdout=report)
        report.seek(0)
        return json.load(report)
