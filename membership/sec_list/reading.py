"""The SEC's file: no heading, and on each line a CIK, a name, a file number, two address lines, city, state and ZIP."""

import re
from collections.abc import Iterator
from datetime import date

from membership.sec_list.models import BrokerDealer
from portal import typed
from portal.refusals import Invalid
from portal.tables import decoding, faults, workbooks
from portal.tables.columns import tidy, whole_number
from portal.tables.decoding import Cells

FIELDS = 8
SHAPE = "Each line needs a CIK, a name, a file number, two address lines, a city, a state and a ZIP code."


def read(content: bytes) -> list[BrokerDealer]:
    faults.require_size(len(content))
    if workbooks.is_workbook(content):
        rows: Iterator[Cells] = workbooks.rows_of(content, _fit)
    else:
        rows = decoding.rows_of(decoding.text_of(content), _fit)
    lines = [(number, cells) for number, cells in enumerate(rows, 1) if any(map(tidy, cells))]
    if not any(_fit(cells) for _, cells in lines[:10]):
        raise faults.unreadable(f"This is not the SEC's list of broker-dealers. {SHAPE}")
    # The SEC ends every line with a separator, so a last line without one was cut in its ZIP code.
    if len(lines[-1][1]) < min(len(cells) for _, cells in lines[:-1] or lines):
        raise Invalid.because(
            "truncated", f"The file stops in the middle of line {lines[-1][0]}. Download it again.", "file"
        )
    firms = []
    for number, cells in lines:
        try:
            firms.append(_firm(cells))
        except ValueError as error:
            raise faults.unreadable(f"Line {number} cannot be read, so nothing was loaded. {error}") from None
    return list({(each.cik, each.sec_number): each for each in firms}.values())


def date_in(filename: str) -> date | None:
    """The SEC names its files by month, day and year: bd100120.txt."""
    match = re.fullmatch(r"bd-?(\d\d)(\d\d)(\d\d)\.\w+", filename.lower(), re.ASCII)
    try:
        return date(2000 + int(match[3]), int(match[1]), int(match[2])) if match else None
    except ValueError:
        return None


def _fit(cells: Cells) -> int:
    try:
        _firm(cells)
    except ValueError:
        return 0
    return FIELDS


def _firm(cells: Cells) -> BrokerDealer:
    if len(cells) < FIELDS or any(map(tidy, cells[FIELDS:])):
        raise ValueError(SHAPE)
    cik, name, file_number, street, more, city, state, zip_code = (typed.line(tidy(cell)) for cell in cells[:FIELDS])
    if not (re.fullmatch("[0-9]{1,10}", cik := whole_number(cik)) and name):
        raise ValueError(SHAPE)
    # A spreadsheet drops the leading zero of a ZIP code.
    zip_code = (
        zip_code.zfill(5) if state and re.fullmatch("[0-9]{4}", zip_code) and not re.search(r"\d", state) else zip_code
    )
    address = "\n".join(filter(None, [street, more, " ".join(filter(None, [city, state, zip_code]))]))
    return BrokerDealer(
        cik=int(cik), name=name, sec_number=typed.sec_number(whole_number(file_number)), address=address
    )
