from django.db import models

from portal.queues import FailedItem as FailedItem  # its table is this app's


class KeyInUse(models.Model):
    """An encryption key that stored data may need. No process starts without all of them."""

    fingerprint = models.CharField(max_length=12, primary_key=True)

    def __str__(self) -> str:
        return self.fingerprint


class Heartbeat(models.Model):
    """When a periodic task last ran to its end, which shows that beat, the broker and a worker all work."""

    task = models.CharField(max_length=100, unique=True)
    title = models.CharField("timer", max_length=200)
    every = models.PositiveIntegerField("seconds between runs")
    finished_at = models.DateTimeField("last finished", null=True)
    # The type of the error, if the latest run ended in one.
    failure = models.CharField("last failure", max_length=200, blank=True)

    class Meta:
        verbose_name, verbose_name_plural = "timer", "system status"

    def __str__(self) -> str:
        return self.title


class Backup(models.Model):
    """A complete backup that was written. No backup holds these rows, so a restored copy starts with none."""

    started_at = models.DateTimeField()
    is_encrypted = models.BooleanField()

    def __str__(self) -> str:
        return f"Backup {self.pk}"
