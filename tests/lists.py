"""Reading a list's page and its export, each as rows by heading."""

import csv
import io
from collections import defaultdict
from html.parser import HTMLParser


class _Table(HTMLParser):
    def __init__(self):
        super().__init__()
        self.rows, self.open = [], []

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "tr":
            self.rows.append(defaultdict(list))
        if tag in ("div", "span"):
            inherited = self.open[-1] if self.open else None
            self.open.append(None if given.get("class") == "unseen" else given.get("data-column", inherited))

    def handle_endtag(self, tag):
        if tag in ("div", "span"):
            self.open.pop()

    def handle_data(self, text):
        if self.open and self.open[-1]:
            self.rows[-1][self.open[-1]] += text.split()


def table_of(html):
    (table := _Table()).feed(html.partition('class="list"')[2].partition("<thead>")[2].partition("</table>")[0])
    headings, *rows = table.rows or [{}]
    return [{" ".join(label): " ".join(row[name]) for name, label in headings.items()} for row in rows]


def rows_of(response):
    assert response.status_code == 200 and response["Content-Type"].startswith("text/csv"), response
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def shown(user, address):
    return table_of(user.open(address).html)


def exported(user, address):
    return rows_of(user.browser.get(f"{address}{'&' if '?' in address else '?'}export=csv"))
