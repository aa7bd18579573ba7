"""Small real file systems, in the tests' own mount namespace."""

import errno
import itertools
import os
from contextlib import contextmanager

from harness.site import shell


class Disk:
    def __init__(self, directory):
        self.directory = directory
        self.names = (directory / f"filler-{number}" for number in itertools.count())

    def free_bytes(self):
        facts = os.statvfs(self.directory)
        return facts.f_bavail * facts.f_frsize

    def fill(self, leave=0):
        """Takes the space as another program would."""
        with open(next(self.names), "wb", buffering=0) as file:
            file.write(bytes(self.free_bytes() - leave))

    def use_up_inodes(self):
        try:
            for name in self.names:
                name.touch()
        except OSError as error:
            assert error.errno == errno.ENOSPC

    def exhaust(self, what):
        self.fill() if what == "bytes" else self.use_up_inodes()

    def empty(self):
        for filler in self.directory.glob("filler-*"):
            filler.unlink()


@contextmanager
def own_disk(directory, size="40m", inodes=2000):
    """Moves a directory, with what it holds, onto a file system of its own."""
    directory.mkdir(exist_ok=True)
    kept = directory.rename(directory.with_name(directory.name + "-moved"))
    directory.mkdir()
    shell("mount", "-t", "tmpfs", "-o", f"size={size},nr_inodes={inodes},mode=755", "tmpfs", directory)
    try:
        shell("cp", "-a", f"{kept}/.", directory)
        shell("rm", "-r", kept)
        yield Disk(directory)
    finally:
        shell("umount", "--lazy", directory)
