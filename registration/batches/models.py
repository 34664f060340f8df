import base64
import json
import zlib
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import Actor, Parties
from portal.accounts.scoping import firm_records, records_seen_by
from portal.encryption import EncryptedTextField
from portal.tables.options import Options
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


class State(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    REJECTED = "rejected"


UNFINISHED = [State.QUEUED, State.RUNNING]


class Mode(models.TextChoices):
    ALL_OR_NOTHING = "all_or_nothing", "All or nothing"
    EACH = "each", "Each row by itself"


class Batch(Workflow):
    """A file of rows, to be applied in order. The database holds all that is needed to run it, or to resume it."""

    state = StateField(choices=State, default=State.QUEUED)
    # A key of `batch_kinds`.
    kind = models.CharField(max_length=30)
    mode = models.CharField(max_length=20, choices=Mode)
    dry_run = models.BooleanField()
    # Null for the staff's.
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    sent_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    name = models.CharField(max_length=255, blank=True)
    # Of the file's bytes, to know it if it comes again.
    fingerprint = models.CharField(max_length=64, db_index=True)
    # The table's headings, or null for JSON; and how its slash dates are read, if it has any.
    heading = models.JSONField(null=True)
    day_first = models.BooleanField(null=True)
    # What the sender said about the file: see `read_options`.
    options = models.JSONField(default=dict)
    # By firm, what its one notice will say. Emptied once that is sent.
    news = models.JSONField(default=dict)
    # Remarks on the file as a whole. Those on rows are in the chunks.
    file_errors = models.JSONField(default=list)
    file_warnings = models.JSONField(default=list)
    total = models.PositiveIntegerField()
    processed = models.PositiveIntegerField(default=0)
    # Of a dry run, how many rows would be.
    accepted = models.PositiveIntegerField(default=0)
    refused = models.PositiveIntegerField(default=0)
    # Starts since it last got further, so that a batch that kills its worker is given up.
    attempts = models.PositiveIntegerField(default=0)
    sent_at = models.DateTimeField("sent")
    finished_at = models.DateTimeField(null=True)
    is_erased = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["Batch"]] = firm_records()
    audit_actions = ["received", "rows_downloaded"]

    class Meta:
        verbose_name_plural = "batches"
        indexes = [models.Index(fields=["id"], condition=Q(state__in=["queued", "running"]), name="unfinished_batches")]

    def __str__(self) -> str:
        return f"{'Dry run' if self.dry_run else 'Batch'} {self.pk}"

    @transition(State.QUEUED, State.RUNNING, summary="{record} started")
    def start(self) -> None:
        """A worker has taken it up."""

    @transition(
        State.RUNNING, State.DONE, summary="{record} done: {record.accepted:,} of {record.total:,} rows accepted"
    )
    def finish(self) -> None:
        self.finished_at = clock.now()

    @transition(State.RUNNING, State.REJECTED, summary="{record} rejected")
    def reject(self) -> None:
        self.finished_at = clock.now()

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def path(self) -> str:
        return reverse("batch", args=[self.pk])

    @property
    def read_options(self) -> Options:
        return Options.model_validate(self.options)

    @property
    def is_finished(self) -> bool:
        return self.state not in UNFINISHED

    @property
    def keeps_good_rows(self) -> bool:
        """Whether a row with no error has gone into the record."""
        return not self.dry_run and (self.mode == Mode.EACH or self.state == State.DONE)


class Chunk(models.Model):
    """Some rows of a batch as they were sent, and what became of each. Both are packed JSON."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="chunks", db_index=False)
    number = models.PositiveIntegerField()
    rows = EncryptedTextField()
    # Empty until they have been applied.
    outcomes = EncryptedTextField(blank=True)
    is_applied = models.BooleanField(default=False)
    error_count = models.PositiveIntegerField(default=0)
    warning_count = models.PositiveIntegerField(default=0)

    objects: ClassVar[models.Manager["Chunk"]] = firm_records("batch__firm_id")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["batch", "number"], name="one_chunk_per_number")]

    def __str__(self) -> str:
        return f"Chunk {self.number} of batch {self.batch_id}"


def _own_side(actor: Actor) -> Q:
    """A firm's own or, for staff, the exchange's own."""
    return Q(firm=actor.firm_id)


class Upload(models.Model):
    """A file from a page, kept for a day so that its sender can say, or change, how it is read."""

    # A key of `importers`.
    kind = models.CharField(max_length=30)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+", db_index=False)
    sent_by = models.ForeignKey(User, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255, blank=True)
    # Compressed, in base64.
    content = EncryptedTextField()
    # The upload page's other answers.
    answers = models.JSONField(default=dict)
    # JSON: what the mapping screen shows, with the answers so far.
    outline = EncryptedTextField()
    # The page of what it last became, such as a dry run.
    led_to = models.CharField(max_length=200, blank=True)
    sent_at = models.DateTimeField("sent")

    objects: ClassVar[models.Manager["Upload"]] = records_seen_by(_own_side)

    def __str__(self) -> str:
        return self.name

    @property
    def path(self) -> str:
        return reverse("map-upload", args=[self.pk])


class SavedMapping(models.Model):
    """What the columns and words of one kind of file mean, for a firm or, with none, for the exchange's staff."""

    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+", db_index=False)
    kind = models.CharField(max_length=30)
    name = models.CharField(max_length=100)
    # Of its headings.
    signature = models.CharField(max_length=64)
    # As in `Options`.
    columns = models.JSONField()
    values = models.JSONField()
    date_order = models.CharField(max_length=20, blank=True)
    saved_at = models.DateTimeField("saved")

    objects: ClassVar[models.Manager["SavedMapping"]] = records_seen_by(_own_side)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["firm", "kind", "signature"], nulls_distinct=False, name="one_mapping_per_headings"
            )
        ]

    def __str__(self) -> str:
        return self.name


def pack(json_text: str) -> str:
    return base64.b64encode(zlib.compress(json_text.encode(errors="surrogatepass"), 1)).decode()


def unpack(packed: str) -> Any:
    return json.loads(zlib.decompress(base64.b64decode(packed)).decode(errors="surrogatepass"))
