"""Runs each shell and Python example in the docs of the API, against a real server, worker and broker."""

import re
import subprocess
import sys

import pytest
import requests

from tests.processes import ROOT, environment, serving, succeed

# In the order of the examples, what each one's output holds.
EXPECTED = {
    "api.md": ['"receipt":"U4-000001"', "U4-000001 9100417", '"scopes":["read","file"]'],
    "batches.md": ['"dry_run":true', "1 of 2 filed\nRow 3 signed_on"],
    "imports.md": ['"kind":"move-in-members"'],
    "feed.md": ["filing.filed 9100501 submitted", "Verified test msg_"],
}


@pytest.mark.slow
def test_the_examples_work_as_written(scratch, monkeypatch):
    data = scratch / "data"
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(data, SEATBOOK_WEBHOOK_NETWORKS="127.0.0.1") as server:
        reviewer = succeed(data, "token", "reviewer@example.com", "--role=reviewer").strip()
        firm = {"crd": 900001, "name": "Example LLC", "sec_number": "8-1", "member_since": "2020-01-06"}
        requests.post(f"{server.url}/api/v1/firms/", json=firm, headers={"Authorization": f"Bearer {reviewer}"})
        token = succeed(data, "token", "admin@example.com", "--role=firm_admin", "--firm=900001").strip()
        variables = environment(data, SEATBOOK=server.url, TOKEN=token, REVIEWER_TOKEN=reviewer)

        for page, expected in EXPECTED.items():
            examples = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
            for (language, code), wanted in zip(examples, expected, strict=True):
                command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
                done = subprocess.run(command, env=variables, cwd=scratch, capture_output=True, text=True, timeout=120)
                assert (done.returncode, wanted in done.stdout) == (0, True), f"{code}\n{done.stdout}\n{done.stderr}"
    assert "signed_on: Enter the date" in (scratch / "to-fix.csv").read_text()
