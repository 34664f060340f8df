import os
import warnings

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

# Its dozen lines would bury the start-up message, which says the same in one.
warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")

app = Celery("seatbook")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
