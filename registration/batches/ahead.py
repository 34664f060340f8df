from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from portal.tables.columns import Row
from registration.batches import kinds
from registration.batches.models import Batch, Chunk, unpack


class ReadAhead:
    """The chunks that are still to be applied, each with its rows read and checked.

    Reading needs no database, so a thread can read the next chunk while PostgreSQL checks this one's keys.
    """

    def __init__(self, batch: Batch) -> None:
        self._kind = kinds.of(batch)
        self.reader = kinds.reader_of(batch)
        self._keys = deque(batch.chunks.filter(is_applied=False).order_by("number").values_list("pk", flat=True))
        self._next: tuple[Chunk, Future[list[Row]]] | None = None
        self._thread = ThreadPoolExecutor(1)

    def __iter__(self) -> Iterator[tuple[Chunk, list[Row]]]:
        with self._thread:
            while self._next or self._keys:
                self.start_next()
                assert self._next
                (chunk, rows), self._next = self._next, None
                yield chunk, rows.result()

    def start_next(self) -> None:
        """Call this just before a long wait for the database."""
        if self._keys and not self._next:
            chunk = Chunk.objects.get(pk=self._keys.popleft())
            self._next, chunk.rows = (chunk, self._thread.submit(self._read, chunk.rows)), ""

    def _read(self, packed: str) -> list[Row]:
        return [self._kind.read(self.reader, number, raw) for number, raw in unpack(packed)]
