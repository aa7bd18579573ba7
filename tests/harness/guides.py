"""Runs the commands of a page of the manual, as a reader would."""

import os
import re
import shutil
import subprocess

from harness.site import PROGRAM, ROOT, Site, shifted


def example_site(path, example):
    site = Site(path)
    shutil.copy(ROOT / "examples" / example, path / "press.yaml")
    return site


class Guide:
    """Leaving its `with` block fails the test if any of its `sh` blocks has not been run."""

    def __init__(self, page):
        self.blocks = {}
        for section in re.split(r"^#+ ", (ROOT / "docs" / page).read_text(), flags=re.M)[1:]:
            if blocks := re.findall(r"^```sh\n(.*?)^```", section, re.M | re.S):
                self.blocks[section.splitlines()[0]] = blocks
        self.unread = {(heading, index) for heading, blocks in self.blocks.items() for index in range(len(blocks))}

    def __enter__(self):
        return self

    def __exit__(self, error, *details):
        assert error or self.unread == set()

    def follow(self, heading, site, index=0, stdin=subprocess.DEVNULL):
        environment = os.environ | site.environment | {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
        result = subprocess.run(shifted(["bash", "-euo", "pipefail", "-c", self.blocks[heading][index]], site.hours),
                                cwd=site.path, env=environment, stdin=stdin, capture_output=True, text=True)
        assert result.returncode == 0, f"{heading}\n{result.stdout}{result.stderr}"
        self.unread.discard((heading, index))
        return result


def carry(source, target, *names):
    for name in names:
        shutil.copy(source.path / name, target.path / name)
