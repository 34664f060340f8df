from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from portal.staff.records import RecordAdmin
from registration.batches import views
from registration.batches.models import Batch


@admin.register(Batch)
class BatchAdmin(RecordAdmin[Batch]):
    """The desk's way to the pages that staff share with firms."""

    group = "Registration"

    @property
    def title(self) -> str:
        return "Batches and imports"

    @property
    def slug(self) -> str:
        return "batches"

    def list_view(self, request: HttpRequest) -> HttpResponseBase:
        return views.batches(request)

    def detail_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        return views.batch(request, pk)
