"""The clock that both products are timed by. It looks only at their public files."""

import base64
import re
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

LONGEST_WAIT = 4 * 3600


def wait_until(condition: Callable[[], object], what: str, seconds: float = 600) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"gave up waiting for {what}")
        time.sleep(0.1)


@dataclass
class Visibility:
    """Seconds from the request."""

    rsync: float
    rrdp: float

    @property
    def both(self) -> float:
        return max(self.rsync, self.rrdp)


@dataclass
class Outputs:
    tree: Path
    rrdp: Path

    def files(self, ca: str, extension: str) -> list[Path]:
        return sorted((self.tree / ca).rglob(f"*.{extension}"))

    def notification(self) -> str:
        return (self.rrdp / "notification.xml").read_text()

    def snapshot(self) -> Path:
        return self.rrdp / str(re.findall(r'<snapshot uri="[^"]*?/rrdp/([^"]*)"', self.notification())[0])

    def announces(self, notification: str, content: bytes) -> bool:
        """Looks in the newest delta, or else in the snapshot."""
        serial = re.findall(r'serial="(\d+)"', notification)[0]
        files = re.findall(rf'uri="[^"]*?/rrdp/([^"/]*/{serial}/[^"]*)"', notification)
        newest = min(files, key=lambda file: "delta" not in file)
        return base64.b64encode(content) in (self.rrdp / newest).read_bytes()

    def time_change(self, ca: str, request: Callable[[], object]) -> Visibility:
        """Until a manifest of `ca` is replaced in the tree, and until a notification announces that same manifest."""
        manifests = {path: path.read_bytes() for path in self.files(ca, "mft")}
        notification = checked = self.notification()
        fresh, rsync, rrdp = None, 0.0, 0.0
        with ThreadPoolExecutor(1) as pool:
            start = time.monotonic()
            answer = pool.submit(request)
            while (elapsed := time.monotonic() - start) < LONGEST_WAIT:
                time.sleep(max(0.001, elapsed / 500))
                if answer.done():
                    answer.result()
                if fresh is None and (fresh := replacement(manifests)):
                    rsync = time.monotonic() - start
                if (text := self.notification()) != notification:
                    notification, rrdp = text, time.monotonic() - start
                if fresh and notification != checked:
                    if self.announces(notification, fresh):
                        answer.result()
                        return Visibility(rsync, rrdp)
                    checked = notification
        raise SystemExit(f"the change to {ca} never became public")


def replacement(files: dict[Path, bytes]) -> bytes | None:
    for path, before in files.items():
        try:
            if (content := path.read_bytes()) != before:
                return content
        except FileNotFoundError:
            pass  # Krill has no tree between its two renames.
    return None
