"""`.ci/system-packages`, with a PATH on which apt-get and sudo only note how they were called."""

import os
import pty
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.one_database

SCRIPT = Path(__file__).parents[2] / ".ci/system-packages"
INSTALL = "apt-get install -y --no-install-recommends ghostscript poppler-utils"
QUESTION = "now? [y/N]"
REFUSAL = "this will not work:\n    the tests that draw reports with Ghostscript\n"


class Machine:
    """It has neither Ghostscript nor Poppler, and its user is root."""

    def __init__(self, folder):
        self.folder = folder
        self.log = folder / "calls"
        self.log.touch()
        (folder / "awk").symlink_to(shutil.which("awk"))
        self.add("id", "echo 0")
        self.add("apt-get", f'echo "apt-get $*" >> "{self.log}"')

    def add(self, command, script):
        path = self.folder / command
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)

    def need_a_password(self):
        self.add("id", "echo 1000")
        self.add("sudo", f'[ "$1" != -n ] && echo "sudo $*" >> "{self.log}"')

    def calls(self):
        return self.log.read_text().splitlines()

    def run(self, stdin=os.devnull):
        # A new session takes the first terminal that it opens for its own.
        return subprocess.run(
            ["/bin/sh", "-c", 'exec /bin/sh "$0" gs pdftoppm < "$1"', SCRIPT, stdin],
            env={"PATH": str(self.folder)},
            start_new_session=True,
            capture_output=True,
            text=True,
            timeout=30,
        )

    def run_at_a_terminal(self, typed):
        """Return the finished process, and what the terminal showed."""
        person, terminal = pty.openpty()
        try:
            os.write(person, typed.encode())
            process = self.run(os.ttyname(terminal))
            os.write(terminal, b"END")
            shown = b""
            while not shown.endswith(b"END"):
                shown += os.read(person, 4096)
            return process, shown.decode()
        finally:
            os.close(person)
            os.close(terminal)


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_without_a_terminal_it_names_the_packages_and_installs_them(machine):
    process = machine.run()
    assert process.returncode == 0
    assert "missing: ghostscript poppler-utils" in process.stdout
    assert machine.calls() == ["apt-get update -qq", INSTALL]


def test_at_a_terminal_it_asks_first(machine):
    process, shown = machine.run_at_a_terminal("y\n")
    assert f'Run "{INSTALL}" {QUESTION}' in shown
    assert process.returncode == 0
    assert machine.calls() == ["apt-get update -qq", INSTALL]


@pytest.mark.parametrize("typed", ["n\n", "\n", "yesterday\n", "\x04"])
def test_anything_but_yes_installs_nothing_and_says_what_will_not_work(machine, typed):
    process, _shown = machine.run_at_a_terminal(typed)
    assert process.returncode == 1
    assert machine.calls() == []
    assert REFUSAL in process.stderr
    assert INSTALL in process.stderr


def test_it_asks_nothing_when_nothing_is_missing(machine):
    machine.add("gs", "")
    machine.add("pdftoppm", "")
    process, shown = machine.run_at_a_terminal("")
    assert (process.returncode, process.stdout) == (0, "")
    assert QUESTION not in shown
    assert machine.calls() == []


def test_sudo_may_ask_for_a_password_only_at_a_terminal(machine):
    machine.need_a_password()
    process = machine.run()
    assert process.returncode == 1
    assert f"sudo {INSTALL}" in process.stderr
    assert machine.calls() == []
    machine.run_at_a_terminal("yes\n")
    assert machine.calls() == ["sudo apt-get update -qq", f"sudo {INSTALL}"]


def test_a_failed_installation_says_what_will_not_work(machine):
    machine.add("apt-get", "exit 100")
    process = machine.run()
    assert process.returncode == 1
    assert REFUSAL in process.stderr
