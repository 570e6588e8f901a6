from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def _at_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture
def endless(tmp_path):
    """The file of a test with 16! executions."""
    path = tmp_path / "endless.litmus"
    heading = " | ".join(f"P{process}" for process in range(16))
    code = " | ".join(["rmw[] r1 (add r1 1) x"] * 16)
    path.write_text(f"LISA endless\n{{ }}\n{heading} ;\n{code} ;\nlocations [0:r1]\nforall (x=16)\n")
    return path
