"""Reading a list's page and its export, each as rows by heading."""

import csv
import io
import re
from html import unescape


def _cells(row):
    cells = re.findall(r'<t[hd](?! scope="col" class="select"| class="select")(?: [^>]*)?>(.*?)</t[hd]>', row, re.S)
    return [" ".join(unescape(re.sub(r'<span class="unseen">.*?</span>|<[^>]+>', " ", each)).split()) for each in cells]


def table_of(html):
    table = html.partition('class="list"')[2].partition("</table>")[0]
    headings, *rows = [_cells(row) for row in re.findall(r"<tr>(.*?)</tr>", table, re.S)] or [[]]
    return [dict(zip(headings, row, strict=True)) for row in rows]


def rows_of(response):
    assert response.status_code == 200 and response["Content-Type"].startswith("text/csv"), response
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def shown(user, address):
    return table_of(user.open(address).html)


def exported(user, address):
    return rows_of(user.browser.get(f"{address}{'&' if '?' in address else '?'}export=csv"))
