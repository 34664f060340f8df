from io import StringIO

import pytest
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from cryptography.fernet import Fernet
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection

from portal import encryption
from portal.documents import services as documents
from portal.folders import StartupError
from portal.operations import keys
from tests.world import PDF

NEW = Fernet.generate_key().decode()


def every_stored_token():
    """Found by what Fernet's output looks like, and not by the fields that rotation knows of."""
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT (regexp_matches(t::text, 'gAAAAA[\\w=-]{{80,}}', 'g'))[1] FROM {table} t")
            yield from (token.encode() for (token,) in cursor.fetchall())


def test_after_rotation_the_new_key_alone_opens_everything(live_world, settings, monkeypatch):
    world, old, settings.KEYS_IN_FOLDER = live_world, settings.ENCRYPTION_KEYS, False
    keys.take_up()
    world.register(ssn="987-65-4321")
    TOTP.activate(world.reviewer.account, "JBSWY3DPEHPK3PXP")
    RecoveryCodes.activate(world.reviewer.account)
    document = documents.store(SimpleUploadedFile("a.pdf", PDF), world.acme.account.parties, by=world.acme.actor)
    first_file, before = settings.DATA_FOLDER.documents / document.stored_as, len(list(every_stored_token()))
    with pytest.raises(CommandError, match="new-key"):
        call_command("rotate-keys")

    # Interrupted, it has lost nothing, and the old key is still demanded.
    settings.ENCRYPTION_KEYS = (NEW, *old)
    with monkeypatch.context() as patch, pytest.raises(CommandError, match="still needed"):
        patch.setattr(documents, "put_away", lambda content: open("/", "rb"))  # noqa: PTH123, SIM115
        call_command("rotate-keys", stdout=StringIO())
    assert documents.content_of(document) == PDF
    settings.ENCRYPTION_KEYS = (NEW,)
    with pytest.raises(StartupError, match=encryption.fingerprint(old[0])):
        keys.take_up()

    settings.ENCRYPTION_KEYS = (NEW, *old)
    call_command("rotate-keys", stdout=StringIO())
    settings.ENCRYPTION_KEYS = (NEW,)
    keys.take_up()
    assert len([encryption.decrypt(token) for token in every_stored_token()]) == before > 5
    assert documents.content_of(document) == PDF and not first_file.exists()
    assert world.association().ssn_index == encryption.blind_indexes("987654321")[0]
    with pytest.raises(DatabaseError, match="Cannot"), connection.cursor() as cursor:
        cursor.execute("UPDATE documents_document SET name = 'other'")
