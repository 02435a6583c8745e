"""Keeping a large run's finished files out of the operating system's cache."""

import os
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path


class WriteBehind:
    """Gives back the memory of files that nobody will read soon, so that the next ones can be written through it.

    Otherwise a run pushes all else out of the cache, and on a virtual machine each fresh page costs far more than the
    write itself. Linux starts to write a file out at the first such advice, and drops its pages at a later one.
    """

    def __init__(self) -> None:
        self._recent: deque[Sequence[Path]] = deque(maxlen=4)

    def release(self, files: Sequence[Path]) -> None:
        self._recent.append(files)
        for batch in tuple(self._recent) if hasattr(os, "posix_fadvise") else ():
            for path in batch:
                # It is only advice, so a file system that takes none loses nothing.
                with suppress(OSError), path.open("rb") as file:
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
