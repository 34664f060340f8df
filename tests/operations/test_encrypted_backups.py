import zipfile
from io import StringIO

import pytest
from django.core.management import call_command

from portal.folders import StartupError
from portal.operations import backups


def new_key(path):
    call_command("new-key", "--backup", stdout=(output := StringIO()))
    path.write_text(output.getvalue())
    return output.getvalue().split()[3]


def test_it_opens_with_any_of_its_keys_and_only_whole(live_world, tmp_path, monkeypatch):
    monkeypatch.setattr("portal.spooling.MOST_IN_MEMORY", 1000)
    first, second, _ = (new_key(tmp_path / name) for name in ("first", "second", "other"))
    call_command("backup", file := tmp_path / "backup", f"--encrypt-to={first},{second}", stdout=StringIO())
    content = file.read_bytes()
    assert content.startswith(b"age-encryption.org/v1\n") and b"manifest" not in content
    assert not zipfile.is_zipfile(file)
    for name in ("first", "second"):
        with backups.opened(file, tmp_path / name) as (archive, _):
            assert b"Acme Example LLC" in archive.read("tables/accounts_firm")

    (tmp_path / "public").write_text(first)
    (tmp_path / "cut").write_bytes(content[:-1])
    (tmp_path / "changed").write_bytes(content[:-500] + bytes([content[-500] ^ 1]) + content[-499:])
    for name, key, cause in [
        ("backup", None, "with --identity"),
        ("backup", tmp_path / "other", "not encrypted to any key"),
        ("backup", tmp_path / "public", "does not hold a private key"),
        ("cut", tmp_path / "first", "damaged or cut short"),
        ("changed", tmp_path / "first", "damaged or cut short"),
    ]:
        with pytest.raises(StartupError, match=cause):
            call_command("restore", tmp_path / name, "--replace", identity=key)


@pytest.mark.parametrize("key", ["", "age1mistyped"])
def test_a_missing_or_mistyped_key_writes_nothing(tmp_path, key):
    with pytest.raises(StartupError, match="needs a public key"):
        call_command("backup", tmp_path / "backup", f"--encrypt-to={key}")
    assert not list(tmp_path.iterdir())
