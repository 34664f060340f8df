import re
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from portal import rulebook
from portal.rulebook import keeping, loading


def run(*arguments):
    rulebook.load.cache_clear()
    call_command(*map(str, arguments), stdout=(out := StringIO()))
    return out.getvalue()


@pytest.mark.parametrize("bases", [["edga-2010"], ["options"], ["options", "us-2026"]], ids="+".join)
def test_the_starter_loads_as_written_and_with_every_line_turned_on(tmp_path, bases):
    path = tmp_path / "ours.toml"
    run("new-rulebook", path, *(f"--extends={each}" for each in bases))
    checked = run("check-rulebook", path)
    assert "It has 0 differences" in checked
    assert "  inherited rules.denial.citation: Rule 2.6(d)\n" in checked
    assert keeping.digest(rulebook.load(str(path))) == keeping.digest(loading.combined(bases))

    path.write_text(re.sub(r"^# (?=\S+ = )", "", path.read_text(), flags=re.MULTILINE))
    checked = run("check-rulebook", path)
    assert ("It has 0 differences" in checked, "It inherits 0 citations." in checked) == (True, True)


def test_the_starter_extends_the_book_in_use_and_overwrites_nothing(tmp_path, settings):
    settings.RULEBOOK, path = "us-2026", tmp_path / "ours.toml"
    assert "extends us-2026" in run("new-rulebook", path)
    path.write_text("an afternoon's work")
    with pytest.raises(CommandError, match="exists, and was left as it is"):
        run("new-rulebook", path)
    assert path.read_text() == "an afternoon's work"
    with pytest.raises(CommandError, match="could not be written: No such file"):
        run("new-rulebook", tmp_path / "missing" / "ours.toml")


def test_the_check_lists_changes_that_move_no_date(tmp_path):
    (path := tmp_path / "ours.toml").write_text(
        'extends = "edga-2010"\nzone = "America/Chicago"\nrules.denial.citation = "Rule 210"\n'
        'rules.admission.citation = "Rule 2.6(c)"\n'
        'periods.u5_filing = { length = 20, citation = "Rule 305", reminders = [2] }\n'
    )
    checked = run("check-rulebook", path)
    assert re.findall(r"changed ([\w.]+)", checked) == [
        "periods.u5_filing",
        "zone",
        "rules.denial.citation",
        "periods.u5_filing.citation",
        "periods.u5_filing.reminders",
    ]
    assert 'rules.denial.citation: "Rule 210" (was: "Rule 2.6(d)")' in checked
    inherited = re.findall(r"inherited ([\w.]+)\.citation", checked)
    assert {"rules.denial", "rules.admission", "periods.u5_filing", "rules.stay"} & set(inherited) == {"rules.stay"}
