"""The benchmarks still run against today's schema and pages. Nothing here looks at a time."""

import subprocess
import sys

import pytest

from tests.processes import ROOT, environment


@pytest.mark.slow
def test_the_scale_benchmark_runs_at_its_smallest():
    parts = ["pages", "status", "roster", "forecast"]
    command = [sys.executable, "-m", "benchmarks.scale", "--firms=2", "--rounds=2", "--only", *parts]
    done = subprocess.run(command, cwd=ROOT, env=environment(""), capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    assert all(each in done.stdout for each in ("2 firms, 394 people", "Staff desk", " lines |", "/api/v1/forecast/"))
