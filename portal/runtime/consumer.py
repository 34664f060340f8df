"""What a worker does when it loses the broker."""

import logging
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from celery.worker.consumer import Consumer

logger = logging.getLogger(__name__)


class StartsAfresh(Consumer):
    """Celery's own reconnection can leave a worker that looks alive and never takes another task.

    So the program begins again, under the same process id. Work that this cuts off resumes as after any crash.
    """

    def on_connection_error_after_connected(self, exc: Exception) -> NoReturn:
        logger.warning("The broker went away, so the worker starts over")
        for child in self.pool.info["processes"]:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
        os.closerange(3, os.sysconf("SC_OPEN_MAX"))
        os.execv(sys.executable, sys.orig_argv)
