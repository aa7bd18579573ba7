"""Writes the samples of the present format, with throwaway keys: `scripts/isolated python3 make_sample.py NUMBER`.

The instance is its own remote repository, and has a delegated child and an offline anchor, so it needs no other.
"""

import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from harness.daemon import Daemon  # noqa: E402
from harness.delegation import enrol_publisher, hand_over  # noqa: E402
from harness.guides import example_site  # noqa: E402
from harness.site import Site, router_request  # noqa: E402

HERE = Path(__file__).resolve().parent
CENTURY = ("timing: {manifest_lifetime: 35000d, manifest_margin: 1d, "
           "certificate_lifetime: 36500d, certificate_margin: 35000d}")
MORE = """\
  member: {parent: root, resources: [10.3.0.0/16], roas: [10.3.0.0/16 => AS64503]}
  rir: {parent: remote, roas: [10.4.0.0/16 => AS64504]}
server: {listen: "127.0.0.1:8323", url: "http://127.0.0.1:8323/", publish_interval: 1s}
"""


def make(work, number):
    site, offline = Site(work / "site"), example_site(work / "offline", "registry/anchor.yaml")
    (site.path / "press.yaml").write_text((HERE / "1.yaml").read_text() + MORE)
    site.environment["RPKI_PRESS_PASSPHRASE"] = "test only"
    site.run("apply")
    site.run("roa", "add", "isp", "10.2.0.0/24 => AS0", "--comment", "not in use")
    router_request(site.path / "edge.csr")
    site.run("router-key", "add", "isp", "AS64500 => edge.csr")
    site.run("rollover", "start", "shop")
    with Daemon(site):
        enrol_publisher(site, site, "member")
        site.run("rollover", "activate", "member", "--emergency")
        site.run("rollover", "finish", "member")
    request = hand_over(site.run("parent", "request", "rir").stdout, site, "request.xml")
    site.run("child", "add", "root", "delegated", request, "--resources", "10.5.0.0/16")

    offline.edit("cas:\n  root:", f"{CENTURY}\ncas:\n  safe:")
    offline.run("apply")
    site.run("anchor", "request", "rir", "../request", "--resources", "10.4.0.0/16")
    offline.run("anchor", "sign", "safe", "../request", "../response", "--enrol", "--yes")
    site.run("anchor", "accept", "../response")

    site.run("backup", HERE / f"{number}.db")
    with closing(sqlite3.connect(site.database)) as state:
        assert state.execute("PRAGMA user_version").fetchone() == (number,)
    shutil.copy(site.database, HERE / f"{number}.state")
    shutil.copy(site.path / "press.yaml", HERE / f"{number}.yaml")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        make(Path(directory), int(sys.argv[1]))
