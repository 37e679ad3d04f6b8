import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest


class Command:
    """The `hwgen` that the wheel installed."""

    path = Path(sys.executable).with_name("hwgen")

    def run(self, words):
        return subprocess.run([self.path, *words.split()], capture_output=True, text=True)

    def ok(self, words):
        result = self.run(words)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def json_lines(self, words):
        return [json.loads(line) for line in self.ok(words).splitlines()]

    def error(self, words):
        result = self.run(words)
        assert result.returncode == 2, result.stderr
        return result.stderr


@pytest.fixture
def ctrl_c():
    """A shell's background job ignores SIGINT, and then so would Python."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)


@pytest.fixture(autouse=True)
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command()
