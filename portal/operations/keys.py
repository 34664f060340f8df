"""Which encryption keys the database needs, and moving everything to the current one."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import pgtrigger
from allauth.mfa.models import Authenticator
from django.apps import apps
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Model, Q, QuerySet

from portal import encryption, wording
from portal.chunking import chunks
from portal.db import bulk
from portal.documents import services as documents
from portal.documents.models import Document
from portal.folders import StartupError
from portal.operations.models import KeyInUse
from portal.workflow.services import service

CHUNK = 200


def require(needed: Iterable[str], needed_by: str, advice: str) -> None:
    if missing := sorted(set(needed) - set(encryption.fingerprints())):
        source = settings.DATA_FOLDER.path / "keys" if settings.KEYS_IN_FOLDER else "SEATBOOK_ENCRYPTION_KEYS"
        raise StartupError(
            f"Wrong encryption key: {needed_by} needs the key with fingerprint {wording.listed(missing)}, "
            f"which is not in {source}. {advice}"
        )


def require_all() -> None:
    advice = "Every machine must have the same keys."
    require(KeyInUse.objects.values_list("pk", flat=True), "the database", advice)


def take_up() -> None:
    """Before a process may write. With another key it would store what no other process can read."""
    require_all()
    KeyInUse.objects.get_or_create(fingerprint=encryption.fingerprints()[0])


def encrypt_again() -> Iterator[tuple[str, int]]:
    """Put everything under the current key, a little at a time. Yields each kind of record and its number."""
    take_up()
    for model in apps.get_models():
        fields = [each for each in model._meta.local_concrete_fields if isinstance(each, encryption.EncryptedTextField)]
        if names := [field.name for field in fields]:
            filled = Q(*(Q((f"{name}__regex", ".")) for name in names), _connector=Q.OR)
            yield model._meta.label, _in_chunks(model._base_manager.filter(filled), partial(_fields, names), CHUNK)
    yield Authenticator._meta.label, _in_chunks(Authenticator.objects.all(), _second_factors, CHUNK)
    yield Document._meta.label, _in_chunks(Document._base_manager.all(), _files, 1)
    KeyInUse.objects.exclude(pk=encryption.fingerprints()[0]).delete()


def _in_chunks(rows: QuerySet[Any], rewrite: Any, size: int) -> int:
    keys = list(rows.order_by("pk").values_list("pk", flat=True))
    for chunk in chunks(keys, size):
        _rewrite(rows.model, chunk, rewrite)
    return len(keys)


@service
def _rewrite(model: type[Model], keys: list[Any], rewrite: Any) -> None:
    # Some of these tables are append-only. What they say stays the same.
    with pgtrigger.ignore():
        rewrite(model._base_manager.filter(pk__in=keys).order_by("pk").select_for_update(no_key=True))


def _fields(names: list[str], rows: QuerySet[Any]) -> None:
    """Reading decrypts with any key, and writing encrypts with the current one."""
    columns = {field.name for field in rows.model._meta.concrete_fields}
    indexes = {f"{name}_index": name for name in names if f"{name}_index" in columns}
    records = list(rows.only(*names, *indexes))
    for record in records:
        for index, name in indexes.items():
            if getattr(record, index) and getattr(record, name):
                setattr(record, index, encryption.blind_indexes(getattr(record, name))[0])
    bulk.update(records, [*names, *indexes])


def _second_factors(rows: QuerySet[Authenticator]) -> None:
    for row in rows:
        for name in {"secret", "seed"} & row.data.keys():
            row.data[name] = encryption.encrypt(encryption.decrypt(row.data[name].encode())).decode()
        row.save(update_fields=["data"])


def _files(rows: QuerySet[Document]) -> None:
    """Under a new name, so that a crash leaves the row pointing at a whole file."""
    for document in rows:
        transaction.on_commit(partial(default_storage.delete, document.stored_as))
        document.stored_as = documents.put_away(documents.content_of(document))
        document.save(update_fields=["stored_as"])
