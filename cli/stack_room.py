"""Call a function with room for its frames in one block of memory.

CPython keeps frames in blocks of 16 kB, and maps and unmaps one each time that the depth of calls
crosses the end of a block. Evaluating formulas does that thousands of times a second. A frame that
asks for a larger block leaves the rest of that block to the calls below it.
"""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def with_stack_room(work: Callable[[], T]) -> T:
    return work()


with_stack_room.__code__ = with_stack_room.__code__.replace(co_stacksize=1 << 16)
