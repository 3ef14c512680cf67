"""What one task's kernels share: a stack of scratch memory, the random state and the cancel flag."""

from typing import TYPE_CHECKING

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.containers.types import Bytes, Doubles, Ints, Longs
from cython.cimports.pnd.graph.containers.workspace import PND_CHECKED, Chunk, allocate_block, milliseconds

# The first block is below the size from which malloc asks the system, and takes it back, on every call.
FIRST_BLOCK = cython.declare(cython.longlong, 120_000)
SMALLEST_BLOCK = cython.declare(cython.longlong, 1 << 20)
# A kernel takes the GIL this often, so that Python can handle Ctrl-C.
SIGNAL_MILLISECONDS = cython.declare(cython.int, 100)


class Cancelled(Exception):
    """A kernel stopped because its cancel flag was raised."""


class Workspace:
    """Scratch memory is a stack: note `top`, take arrays, and `release` the noted value to give them back.

    Arrays never move. A kernel that raises need not release, since the workspace frees everything with itself.
    """

    if TYPE_CHECKING:
        blocks: cython.pointer[Chunk]
        block_count: int
        block_room: int
        top: int

    def __init__(self, seed: int = 0, cancel: bytearray | None = None) -> None:
        self.state = seed & 0xFFFFFFFFFFFFFFFF
        self.cancel = bytearray(1) if cancel is None else cancel
        self.current, self.signals_due = -1, milliseconds() + SIGNAL_MILLISECONDS

    def __dealloc__(self) -> None:
        self._drop_blocks(0)
        free(self.blocks)

    def take(self, size: cython.longlong) -> cython.p_void:
        """`size` uninitialised bytes."""
        # The checked build gives each array a block of its exact size, so that an overrun is caught.
        size = max(size, 1) if PND_CHECKED else (size + 16) & ~15
        if self.current < 0 or self.top + size > self.blocks[self.current].start + self.blocks[self.current].capacity:
            self._advance(size)
        block = cython.address(self.blocks[self.current])
        self.top += size
        return block.memory + (self.top - size - block.start)

    def _advance(self, size: cython.longlong) -> cython.int:
        """Continue the stack in a block of at least `size` bytes, reusing the next one if it is large enough."""
        following = self.current + 1
        if following == self.block_count or self.blocks[following].capacity < size:
            self._drop_blocks(following)
            if following == self.block_room:
                grown = realloc(self.blocks, (2 * following + 16) * cython.sizeof(Chunk))
                if grown == cython.NULL:
                    raise MemoryError
                self.blocks = cython.cast(cython.pointer(Chunk), grown)
                self.block_room = 2 * following + 16
            capacity = size if PND_CHECKED else max(size, SMALLEST_BLOCK if following else FIRST_BLOCK, self.top // 2)
            self.blocks[following].memory = cython.cast(cython.p_char, allocate_block(capacity))
            if self.blocks[following].memory == cython.NULL:
                raise MemoryError
            self.blocks[following].capacity = capacity
            self.block_count += 1
        self.blocks[following].start = self.top
        self.current = following
        return 0

    def _drop_blocks(self, keep: cython.int) -> cython.void:
        while self.block_count > keep:
            self.block_count -= 1
            free(self.blocks[self.block_count].memory)

    def ints(self, count: cython.longlong) -> Ints:
        return cython.cast(Ints, self.take(count * cython.sizeof(cython.int)))

    def filled(self, count: cython.longlong, value: cython.int) -> Ints:
        """`count` ints, all equal to `value`."""
        array = self.ints(count)
        if value == 0 or value == -1:
            memset(array, value, count * cython.sizeof(cython.int))
        else:
            for index in range(count):
                array[index] = value
        return array

    def longs(self, count: cython.longlong) -> Longs:
        return cython.cast(Longs, self.take(count * cython.sizeof(cython.longlong)))

    def doubles(self, count: cython.longlong) -> Doubles:
        return cython.cast(Doubles, self.take(count * cython.sizeof(cython.double)))

    def flags(self, count: cython.longlong) -> Bytes:
        """`count` bytes, all zero."""
        return cython.cast(Bytes, memset(self.take(count), 0, count))

    def release(self, top: cython.longlong) -> cython.void:
        """Give back every array taken since `self.top` was `top`."""
        while self.current >= 0 and self.blocks[self.current].start >= top:
            self.current -= 1
        self.top = top
        if PND_CHECKED:
            self._drop_blocks(self.current + 1)

    def trim(self) -> None:
        """Return to the system the blocks that are not in use."""
        self._drop_blocks(self.current + 1)

    def poll(self) -> cython.int:
        """Raise if the task has been cancelled, or if a signal's handler does."""
        if self.cancel[0]:
            with cython.gil:
                raise Cancelled
        if milliseconds() >= self.signals_due:
            self.signals_due = milliseconds() + SIGNAL_MILLISECONDS
            with cython.gil:
                PyErr_CheckSignals()
        return 0
