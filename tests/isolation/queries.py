"""Noticing a query that is made for each row of a list, even when the list has a single row."""

import re
import sys
from collections import Counter
from contextlib import contextmanager

from django.db import connection
from django.template.defaulttags import ForNode
from rest_framework.serializers import ListSerializer

MOST_QUERIES, MOST_ALIKE = 35, 3


class Watcher:
    def __init__(self):
        self.shapes, self.for_a_row = Counter(), set()

    def __call__(self, execute, sql, params, many, context):
        if sql.startswith("SELECT"):
            shape = re.sub(r"(%s, )+|SELECT .*? FROM ", "", sql)
            self.shapes[shape] += 1
            if _is_drawing_a_row(sys._getframe()):
                self.for_a_row.add(shape)
        return execute(sql, params, many, context)

    def faults(self):
        found = [f"for each row: {shape[:120]}" for shape in self.for_a_row]
        found += [f"{times} times: {shape[:120]}" for shape, times in self.shapes.items() if times > MOST_ALIKE]
        return found + ([f"{self.shapes.total()} queries"] if self.shapes.total() > MOST_QUERIES else [])


def _is_drawing_a_row(frame):
    inner = []
    while frame := frame.f_back:
        name, owner = frame.f_code.co_name, frame.f_locals.get("self") if frame.f_code.co_argcount else None
        if name in ("name_of", "_call_render"):
            return True
        if name == "render" and type(owner) is ForNode and "item" in frame.f_locals:
            return True
        if name == "to_representation" and issubclass(type(owner), ListSerializer) and name in inner:
            return True
        inner.append(name)
    return False


@contextmanager
def watched():
    with connection.execute_wrapper(watcher := Watcher()):
        yield watcher
