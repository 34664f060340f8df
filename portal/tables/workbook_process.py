"""Opens one workbook, in a process of its own with limited memory and time.

A few kilobytes of workbook can ask the parser for gigabytes, and it then aborts whichever process it is in.
This talks to `workbooks` in pickles: the file comes in, the top of each sheet goes out, a sheet's name
comes in, and its rows go out.
"""

import io
import pickle
import re
import resource
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import chain, islice
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from portal.tables import limits

DAMAGED, TOO_MANY_ROWS, TOO_LARGE = 3, 4, 5
CPU_SECONDS = 60
_HAS_VALUE = re.compile(rb"[^>]</(?:\w+:)?[vt]>")
_ERROR_CELL = b' t="e"'


def main() -> None:
    for limit, most in ((resource.RLIMIT_AS, limits.MAX_WORKBOOK_MEMORY), (resource.RLIMIT_CPU, CPU_SECONDS)):
        with suppress(ValueError, OSError):  # a lower limit is in force, or the system has none
            resource.setrlimit(limit, (most, most))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    content = pickle.load(sys.stdin.buffer)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(_vetted(content) if content.startswith(b"PK") else content))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        sys.exit(TOO_LARGE if "limit exceeded" in str(error) else DAMAGED)
    if any(sheet.width > limits.MAX_COLUMNS for sheet in sheets.values()):
        sys.exit(TOO_LARGE)
    _send({name: list(islice(_rows(sheet), limits.HEADING_WITHIN)) for name, sheet in sheets.items()})
    rows, room = _rows(sheets[pickle.load(sys.stdin.buffer)]), limits.MAX_WORKBOOK_TEXT
    while some := list(islice(rows, 100)):
        if (room := room - sum(map(len, chain.from_iterable(some)))) < 0:
            sys.exit(TOO_LARGE)
        _send(some)
    _send([])


def _send(value: object) -> None:
    pickle.dump(value, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _vetted(content: bytes) -> bytes:
    """The same workbook, but with errors such as #N/A as text, which the parser would read as empty cells."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
        sys.exit(TOO_LARGE)
    flawed = [name for name in archive.namelist() if "worksheets/" in name and _has_errors(archive, name)]
    if not flawed:
        return content
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in archive.namelist():
            with copy.open(name, "w") as member:
                for block in _blocks(archive, name):
                    member.write(block.replace(_ERROR_CELL, b' t="str"') if name in flawed else block)
    return output.getvalue()


def _has_errors(archive: zipfile.ZipFile, name: str) -> bool:
    """It also counts the rows on the way, to refuse a long sheet before it is parsed."""
    filled, found = 0, False
    for block in _blocks(archive, name):
        found = found or _ERROR_CELL in block
        filled += sum(1 for row in block.split(b"row>") if _HAS_VALUE.search(row))
        if filled > limits.MAX_ROWS + limits.HEADING_WITHIN:
            sys.exit(TOO_MANY_ROWS)
    return found


def _blocks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Cut between rows where there are any."""
    rest = b""
    with archive.open(name) as member:
        while block := member.read(limits.MB):
            whole, end, rest = (rest + block).rpartition(b"row>")
            if not end:
                whole, rest = rest, b""
            yield whole + end
    yield rest


def _rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    for row in sheet.iter_rows() if sheet.height else ():
        yield [cell if type(cell) is str else _text(cell) for cell in row]


def _text(cell: Any) -> str:
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


if __name__ == "__main__":
    main()
