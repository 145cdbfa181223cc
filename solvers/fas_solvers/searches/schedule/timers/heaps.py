"""Binary heaps of a key and an item, with the least key first. Several heaps can share the rows of one table."""

from __future__ import annotations

from fas_solvers.jit.compiler import helper
from fas_solvers.jit.records import LongTable


@helper
def push(heap: LongTable, base: int, size: int, key: int, item: int) -> None:
    """Add to the heap of this size whose rows begin at `base`."""
    while size and heap[base + (size - 1) // 2, 0] > key:
        parent = (size - 1) // 2
        heap[base + size, 0], heap[base + size, 1] = heap[base + parent, 0], heap[base + parent, 1]
        size = parent
    heap[base + size, 0], heap[base + size, 1] = key, item


@helper
def replace_least(heap: LongTable, base: int, size: int, key: int, item: int) -> None:
    """Take the row with the least key out of the heap, and add this one."""
    at, child = 0, 1
    while child < size:
        child += child + 1 < size and heap[base + child + 1, 0] < heap[base + child, 0]
        if heap[base + child, 0] >= key:
            break
        heap[base + at, 0], heap[base + at, 1] = heap[base + child, 0], heap[base + child, 1]
        at, child = child, 2 * child + 1
    heap[base + at, 0], heap[base + at, 1] = key, item


@helper
def pop(heap: LongTable, base: int, size: int) -> None:
    """Take the row with the least key out of the heap, which had this size."""
    replace_least(heap, base, size - 1, heap[base + size - 1, 0], heap[base + size - 1, 1])
