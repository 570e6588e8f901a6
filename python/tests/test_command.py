import json
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest

import lisa

SCRIPT = str(Path(sysconfig.get_path("scripts")) / "lisa")


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


@pytest.mark.parametrize("command", [[SCRIPT], [sys.executable, "-m", "lisa"]])
def test_the_command_runs_and_has_its_statuses(command):
    done = run(*command, "run", "--expect", "-m", "tso.cat", "examples/sb.litmus")
    assert (done.returncode, done.stdout.splitlines()[0]) == (1, "SB under tso.cat: Sometimes")
    assert run(*command, "--version").stdout == f"lisa {lisa.__version__}\n"
    assert "Usage: lisa run" in run(*command, "run").stderr


def test_it_answers_to_the_name_herd7(tmp_path):
    (tmp_path / "herd7").symlink_to(SCRIPT)
    assert (
        "Observation SB Never 0 3" in run(tmp_path / "herd7", "-model", "sc.cat", "examples/sb.litmus").stdout
    )


def test_ctrl_c_gives_what_was_found(endless):
    command = [SCRIPT, "run", "-j", "1", "missing.litmus", endless]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        # The first test's error shows that the handler is in place.
        child.stderr.readline()
        child.send_signal(signal.SIGINT)
        assert "Incomplete: an interrupt" in child.stderr.read()


def test_the_playground_starts_its_workers(tmp_path):
    job = {"test": Path("examples/sb.litmus").read_text(), "model": 'include "tso.cat"'}
    (tmp_path / "lisa.py").write_text("raise SystemExit('the current folder was imported')")
    with subprocess.Popen(
        [SCRIPT, "serve", "--port", "0"], cwd=tmp_path, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            [address] = (
                word for word in server.stdout.readline().split() if word.startswith("http://127.0.0.1:")
            )
            request = Request(
                address + "api/run", json.dumps(job).encode(), {"Content-Type": "application/json"}
            )
            with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
                assert json.load(response)["summary"]["observation"] == "sometimes"
        finally:
            server.terminate()
