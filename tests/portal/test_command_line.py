import re
import tomllib
from importlib import metadata

import pytest
from django.core.management import CommandError, call_command, get_commands
from django.db import connection

from portal.accounts.models import User
from portal.runtime import cli, usage
from tests.compatibility.interface import PACKAGES
from tests.processes import ROOT, run, succeed

VERSION = f"seatbook {tomllib.loads((ROOT / 'pyproject.toml').read_text())['project']['version']}"
# One only points to first-administrator, and only `serve --demo` runs the other.
UNLISTED = {"createsuperuser", "load-demo"}


@pytest.fixture
def printed(capsys):
    def command(*arguments):
        cli._run(list(arguments))
        return capsys.readouterr().out

    return command


@pytest.mark.parametrize("arguments", [[], ["help"], ["--help"], ["-h"]])
def test_help_lists_seatbooks_own_commands_with_a_line_each_and_serve_first(printed, arguments):
    text = printed(*arguments)
    listed = re.findall(r"^  (\S+) +[A-Z].+", text, re.MULTILINE)
    own = {name for name, app in get_commands().items() if app.partition(".")[0] in PACKAGES}
    assert sorted(listed) == sorted(own - UNLISTED), "Give each new command a line in portal/runtime/usage.py."
    assert listed[0] == "serve" and "help --all" in text
    assert max(map(len, text.splitlines())) <= 100


def test_djangos_commands_are_listed_under_all(printed):
    assert set(get_commands()) <= set(printed("help", "--all").split())
    assert printed("help", "--commands").split() == sorted(get_commands())
    assert "--demo" in printed("help", "serve")


@pytest.mark.parametrize("arguments", [["--version"], ["version"], ["sweep", "--version"]])
def test_the_version_is_seatbooks(printed, arguments):
    assert printed(*arguments) == f"{VERSION}\n"


def test_a_checkout_that_was_never_installed_has_a_version(monkeypatch):
    monkeypatch.setattr(metadata, "version", lambda _: metadata.distribution("not-installed"))
    assert usage.version() == VERSION


@pytest.mark.slow
def test_help_and_version_need_no_data_folder_or_sound_settings(scratch):
    for flag, start in (("--help", "Usage: seatbook"), ("--version", VERSION)):
        assert succeed(scratch / "none", flag, SEATBOOK_RULEBOOK="nope").startswith(start)
    assert not (scratch / "none").exists()


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [[], ["--noinput"]])
def test_flush_is_refused_before_any_database_is_opened(scratch, arguments):
    done = run(scratch / "none", "flush", *arguments)
    assert (done.returncode, done.stderr.startswith("Nothing was erased")) == (1, True)
    assert not (scratch / "none").exists()


def test_the_database_itself_refuses_a_flush_from_other_code(world):
    connection.check_constraints()  # or the pending checks alone would stop it
    with pytest.raises(CommandError) as refusal:
        call_command("flush", interactive=False)
    assert "append-only" in str(refusal.value.__cause__)
    assert User.objects.count() == 3
