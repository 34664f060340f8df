"""From a workbook's bytes to the rows of the sheet that holds the table."""

import pickle
import subprocess
import sys
from collections.abc import Generator
from contextlib import suppress

from portal.refusals import Invalid, Problem, Refusal
from portal.tables import faults, limits, workbook_process
from portal.tables.decoding import Cells, Score
from portal.tables.writing import GUIDE


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def rows_of(content: bytes, score: Score, warnings: list[Problem] | None = None) -> Generator[Cells, None, None]:
    command = [sys.executable, "-P", "-m", workbook_process.__name__]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdin and process.stdout
    try:
        pickle.dump(content, process.stdin)
        process.stdin.flush()
        chosen = _the_table(tops := pickle.load(process.stdout), score)
        others = [name for name, top in tops.items() if name not in (chosen, GUIDE) and any(map(any, top))]
        if others and warnings is not None:
            message = f"Only the sheet {chosen} was read, and not {', '.join(others[:10])}."
            warnings.append(Problem("unused_sheet", message))
        pickle.dump(chosen, process.stdin)
        process.stdin.flush()
        while rows := pickle.load(process.stdout):
            yield from rows
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        raise _refusal(process.wait()) from None
    finally:
        process.kill()
        with suppress(BrokenPipeError), process:
            pass  # leaving closes the pipes and reaps the process


def _the_table(tops: dict[str, list[Cells]], score: Score) -> str:
    scores = {name: max(map(score, top), default=0) for name, top in tops.items()}
    if len(fitting := [name for name in scores if scores[name] > 1]) > 1:
        message = f"Several sheets look like the table: {', '.join(fitting[:10])}. Send one sheet at a time."
        raise Invalid.because("several_sheets", message, "file")
    if not scores:
        raise _refusal(workbook_process.DAMAGED)
    return max(scores, key=scores.__getitem__)


def _refusal(exit_code: int) -> Refusal:
    if exit_code == workbook_process.DAMAGED:
        return faults.unreadable("This workbook is damaged or has a password. Save it again, or as CSV.")
    if exit_code == workbook_process.TOO_MANY_ROWS:
        return faults.too_many_rows()
    return faults.too_large(
        f"The workbook is over {limits.MAX_UNPACKED_BYTES // limits.MB} MB when unpacked, or over "
        f"{limits.MAX_COLUMNS} columns wide. Delete any stray cells far from the table, or save it as CSV."
    )
