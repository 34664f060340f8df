"""Keeping what a form held when it could not be carried out: its files after an error, and all of it after a sign-out.

What is kept is encrypted, and opens only for the account whose page it was. It comes back on a GET, as a form to send
again, so restoring it never performs the action.
"""

import base64
import json
import secrets
from collections.abc import Callable
from datetime import timedelta
from typing import Any, TypeVar
from urllib.parse import urlsplit

from django import forms
from django.contrib import messages
from django.core import signing
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import HttpRequest, QueryDict
from django.utils.datastructures import MultiValueDict
from django.utils.http import url_has_allowed_host_and_scheme

from portal import clock
from portal.accounts.models import User
from portal.pages.forms import Form
from portal.workflow.idempotency import fingerprint
from portal.workflow.models import KeptFile, KeptForm
from portal.workflow.services import service

SomeForm = TypeVar("SomeForm", bound=Form)

# Long enough for a holiday weekend.
KEPT_FOR = timedelta(days=4)
# For each account. The oldest go first.
MOST_FORMS, MOST_FILES, MOST_BYTES = 20, 100, 100 * 2**20

# The hidden field that says whose page a form was on, and the query parameter that names a kept form.
OWNER, RESTORE = "form_owner", "restore"
# A file field's name with this ending lists the keys of its kept files.
KEPT = "_kept"
# In the session: the addresses, by key, of the kept forms that have not been opened.
UNSENT = "unsent_forms"
_GUARDS = {"csrfmiddlewaretoken", "once", OWNER}


class _KeptUpload(SimpleUploadedFile):
    key: str


def background_job(request: HttpRequest) -> str:
    """What a page's script is doing unasked: `check`, `save` or `keep`. Such a request does not count as activity."""
    return request.headers.get("Seatbook-Background", "")


def owner_token(user: User) -> str:
    """It outlives the session, and is void once the password changes."""
    return signing.dumps([user.pk, _credentials(user)], salt=OWNER)


def owner_of(request: HttpRequest) -> User | None:
    """The account for which the posted form was rendered, whoever is signed in now."""
    try:
        pk, credentials = signing.loads(request.POST.get(OWNER, ""), salt=OWNER, max_age=KEPT_FOR)
    except signing.BadSignature:
        return None
    user = User.objects.filter(pk=pk, is_active=True).first()
    return user if user and credentials == _credentials(user) else None


def _credentials(user: User) -> str:
    return fingerprint(user.get_session_auth_hash())[:16]


def came_from(request: HttpRequest) -> str:
    """The page of this site from which a form was posted, if the browser says."""
    referrer = request.headers.get("Referer", "")
    if not url_has_allowed_host_and_scheme(referrer, request.get_host()):
        return ""
    path = urlsplit(referrer)._replace(scheme="", netloc="").geturl()
    return path if url_has_allowed_host_and_scheme(path, None) else ""


@service
def keep_form(request: HttpRequest, owner: User) -> str:
    """Returns the address that restores it, or nothing if the form held nothing to keep."""
    fields = {
        name: values for name, values in request.POST.lists() if name not in _GUARDS and "password" not in name.lower()
    }
    if not (request.FILES or any(any(values) for name, values in fields.items() if name != "version")):
        return ""
    for name, uploads in request.FILES.lists():
        fields[name + KEPT] = [*fields.get(name + KEPT, ()), *(_keep_file(each, owner) for each in uploads)]
    key, query = fingerprint([request.POST.get("once"), request.path, owner.pk])[:32], request.GET.copy()
    query[RESTORE] = key
    address = f"{request.path}?{query.urlencode()}"
    kept = {"address": address, "came_from": came_from(request), "content": json.dumps(fields), "kept_at": clock.now()}
    KeptForm.objects.update_or_create(user=owner, key=key, defaults=kept | {"was_opened": False})
    older = KeptForm.objects.filter(user=owner).order_by("-pk").values_list("pk", flat=True)[MOST_FORMS:]
    KeptForm.objects.filter(pk__in=list(older)).delete()
    return address


def kept_form(request: HttpRequest) -> KeptForm | None:
    """The one that this request's address names, if it is the signed-in account's."""
    key = request.GET.get(RESTORE, "")
    if not (key.isalnum() and (user := _user(request))):
        return None
    kept = KeptForm._base_manager.filter(user=user, key=key, kept_at__gte=clock.now() - KEPT_FOR).first()
    return kept if kept and kept.address.partition("?")[0] == request.path else None


@service
def unopened(user: User) -> dict[str, str]:
    return dict(KeptForm.objects.filter(user=user, was_opened=False).values_list("key", "address"))


def form_for(request: HttpRequest, make_form: Callable[..., SomeForm], **options: Any) -> SomeForm:
    """The form as it was posted, with the files kept for it; as it was kept at a sign-out; or blank."""
    if request.method == "POST":
        form = make_form(request.POST, _lists(request), **options)
    elif kept := kept_form(request):
        data = QueryDict(mutable=True)
        for name, values in json.loads(kept.content).items():
            data.setlist(name, values)
        form = make_form(data, MultiValueDict(), **options)
        form.is_restored = True
        messages.info(request, "Here is what you had entered. It has not been sent: check it, then send it.")
    else:
        return make_form(**options)
    _add_kept_files(form, _user(request))
    return form


def _lists(request: HttpRequest) -> "MultiValueDict[str, UploadedFile]":
    return MultiValueDict({name: list(uploads) for name, uploads in request.FILES.lists()})


def _file_fields(form: Form) -> list[forms.BoundField]:
    return [each for each in form if isinstance(each.field, forms.FileField)]


def _takes_several(field: forms.BoundField) -> bool:
    return bool(getattr(field.field.widget, "allow_multiple_selected", False))


def _add_kept_files(form: Form, user: User | None) -> None:
    data: Any = form.data
    files: Any = form.files
    for field in _file_fields(form):
        name = field.html_name
        keys = list(dict.fromkeys(filter(str.isalnum, data.getlist(name + KEPT))))
        if not _takes_several(field):  # the newest choice replaces the others
            keys = [] if files.get(name) else keys[-1:]
        rows = list(KeptFile._base_manager.filter(user=user, key__in=keys).order_by("pk")) if keys else []
        if len(rows) < len(keys):
            form.lost_files = [*form.lost_files, field.name]
        for row in rows:
            upload = _KeptUpload(row.name, base64.b64decode(row.content))
            upload.key = row.key
            files.appendlist(name, upload)
        if form.is_restored:
            _offer(field, {row.key: row.name for row in rows})


def keep_files(request: HttpRequest, form: Form) -> None:
    """After a refusal. A browser cannot fill a file input again, so the page offers the kept files beside it."""
    files: Any = form.files
    for field in _file_fields(form):
        uploads = [each for each in files.getlist(field.html_name) if each.size and not each.closed]
        if field.errors:
            uploads = [
                each for each in uploads if _takes_several(field) and each.name not in " ".join(map(str, field.errors))
            ]
        _offer(field, {getattr(each, "key", "") or _keep_file(each, _user(request)): each.name for each in uploads})


def _offer(field: forms.BoundField, names_by_key: dict[str, str]) -> None:
    vars(field.field)["kept_files"] = list(names_by_key.items())


@service
def _keep_file(upload: UploadedFile, user: User | None) -> str:
    upload.seek(0)
    content = upload.read()
    row = KeptFile.objects.create(
        user=user,
        key=secrets.token_hex(16),
        name=upload.name or "",
        size=len(content),
        content=base64.b64encode(content).decode(),
        kept_at=clock.now(),
    )
    total = 0
    for place, (pk, size) in enumerate(KeptFile.objects.filter(user=user).order_by("-pk").values_list("pk", "size")):
        if (total := total + size) > MOST_BYTES or place >= MOST_FILES:
            KeptFile.objects.filter(user=user, pk__lte=pk).delete()
            break
    return row.key


def forget(request: HttpRequest) -> None:
    """The posted form has been carried out."""
    keys = [key for name, each in request.POST.lists() if name.endswith(KEPT) for key in each if key.isalnum()]
    if keys:
        KeptFile._base_manager.filter(user=_user(request), key__in=keys).delete()
    if RESTORE in request.GET and (kept := kept_form(request)):
        KeptForm._base_manager.filter(pk=kept.pk).delete()


@service
def erase_old() -> None:
    for model in (KeptForm, KeptFile):
        model.objects.filter(kept_at__lt=clock.now() - KEPT_FOR).delete()


def _user(request: HttpRequest) -> User | None:
    return request.user if isinstance(request.user, User) else None
