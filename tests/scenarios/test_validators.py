"""rpki-client and FORT, with kept caches, over both transports, see the declared payloads and no fault."""

import hashlib
import os
import re
import subprocess
import threading

from harness.lab import Jury
from harness.site import HEADER, HOST, PAYLOADS, PROGRAM, ROOT, THREE_LEVELS, router_request, shell, shifted

VARIED = """\
cas:
  root: {trust_anchor: true, resources: [0.0.0.0/0, ::/0, AS0-AS4294967295]}
  four:
    parent: root
    resources: [10.2.0.0-10.2.2.255, 240.0.0.1-255.255.255.255]
    roas: [10.2.0.0/23-24 => AS0, 10.2.2.0/24 => AS4294967295, 255.255.255.255/32 => AS1.10]
  six: {parent: root, resources: [2001:db8::-2001:db8:2:ffff:ffff:ffff:ffff:ffff], roas: [2001:db8::/47-128 => 1]}
  numbers: {parent: root, resources: [AS64496, AS4200000000-AS4200000010]}
  grouped:
    parent: root
    directory: members
    group_roas: true
    resources: [0.0.0.0/0, ::/0]
    roas: [0.0.0.0/0 => 2, 10.0.0.0/24 => 2, 10.0.1.0/24 => 2, 10.0.1.0/24-25 => 2, ::/0 => 2]
"""
VARIED_PAYLOADS = {
    "AS0,10.2.0.0/23,24", "AS4294967295,10.2.2.0/24,24", "AS65546,255.255.255.255/32,32", "AS1,2001:db8::/47,128",
    "AS2,0.0.0.0/0,0", "AS2,10.0.0.0/24,24", "AS2,10.0.1.0/24,24", "AS2,10.0.1.0/24,25", "AS2,::/0,0"}


def test_every_kind_of_resource_through_adds_and_removals(lab, site):
    site.declare(VARIED, settings="")
    site.run("apply")
    jury = Jury(lab, site)
    jury.expect(VARIED_PAYLOADS)

    site.run("roa", "add", "four", "10.2.0.0/24 => AS7")
    fetched = len(lab.log("nginx"))
    jury.expect(VARIED_PAYLOADS | {"AS7,10.2.0.0/24,24"})
    assert "delta.xml" in lab.log("nginx")[fetched:]

    site.run("roa", "remove", "four", "10.2.0.0/24 => AS7")
    site.edit("10.0.0.0/24 => 2, ", "")
    site.run("apply")
    jury.expect(VARIED_PAYLOADS - {"AS2,10.0.0.0/24,24"})


def test_changes_within_one_second_are_each_seen(lab, published):
    jury = Jury(lab, published)
    jury.expect(PAYLOADS)
    # A clock that stands still puts all of them into one second, with a fetch between each two.
    now = shell("date", "+%F %T", text=True).strip()
    frozen = ["env", "NO_FAKE_STAT=1", "FAKE_UTIME=0", "faketime", "-f", now]
    for number in (1, 2, 3):
        published.run("roa", "import", "isp", "-", stdin=f"10.1.1.0/24 => AS{number}\n", wrapper=frozen)
        jury.expect(PAYLOADS | {f"AS{number},10.1.1.0/24,24"})


def test_every_step_of_overlapping_rollovers(lab, published):
    jury = Jury(lab, published)
    jury.expect(PAYLOADS)
    for hours, step, ca in [(0, "start", "isp"), (0, "abort", "isp"), (0, "start", "isp"), (1, "start", "shop"),
                            (26, "activate", "isp"), (26, "activate", "shop"), (26, "finish", "isp"),
                            (26, "advance", "shop")]:
        published.hours = hours
        assert published.json("rollover", step, ca)["changed"]
        jury.expect(PAYLOADS)
    assert {ca["phase"] for ca in published.json("rollover", "status", "--all")["cas"]} == {"active"}


def test_the_example_script_rolls_a_key(published):
    def roll(hours):
        command = shifted([str(ROOT / "examples/rollover.sh"), str(published.path / "press.yaml"), "isp"], hours)
        environment = os.environ | {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
        return subprocess.run(command, env=environment, capture_output=True).returncode

    assert [roll(0), roll(23)] == [4, 4]
    staging = published.json("rollover", "status", "isp")
    assert (staging["phase"], staging["nextStep"]) == ("staging", "activate")
    assert roll(25) == 0
    done = published.json("rollover", "status", "isp")
    assert (done["phase"], done["currentKey"], done["oldKey"]) == ("active", staging["newKey"], None)


def test_shrinking_regrowing_and_a_long_outage(lab, published):
    jury = Jury(lab, published)
    jury.expect(PAYLOADS)
    published.edit("10.0.0.0/8, AS64496-AS64511", "10.0.0.0-10.1.127.255")
    assert "10.1.128.0/24 => AS64501 (shop)" in published.run("plan").stdout
    published.run("apply")
    jury.expect(PAYLOADS - {"AS64501,10.1.128.0/24,24"})
    published.declare()
    published.run("apply")
    jury.expect(PAYLOADS)
    published.hours = 300 * 24
    published.run("status", "--check", status=1)
    published.run("renew")
    published.run("status", "--check")
    # FORT and rpki-client fetch before they judge, so their stale caches draw no complaint.
    jury.expect(PAYLOADS)


def test_router_certificates(lab, site):
    router_request(site.path / "edge.csr")
    site.declare(THREE_LEVELS.replace("isp: {", "isp: {router_keys: [{asn: 64500, csr: edge.csr}], "))
    site.run("apply")
    site.run("router-key", "add", "isp", "AS64502 => edge.csr")
    jury = Jury(lab, site, programs=["rpki-client"])
    jury.expect(PAYLOADS)
    assert sorted(key["asn"] for key in jury.validators[0].report()["bgpsec_keys"]) == [64500, 64502]
    site.run("router-key", "remove", "isp", "AS64502 => edge.csr")
    jury.expect(PAYLOADS)
    assert [key["asn"] for key in jury.validators[0].report()["bgpsec_keys"]] == [64500]


def test_a_repository_without_rrdp(lab, site):
    site.declare(header=HEADER.split("  rrdp")[0])
    site.run("apply")
    Jury(lab, site, transports=["rsync"]).expect(PAYLOADS)
    assert not (site.public / "rrdp").exists()


def test_one_added_roa_costs_rsync_three_files(lab, published, scratch):
    lab.serve(published.public)
    fetch = ["rsync", "-rt", "--delete", "--out-format=%n", f"rsync://{HOST}/repo/", scratch / "copy"]
    shell(*fetch)
    published.run("roa", "add", "isp", "10.1.1.0/24 => AS1")
    assert sorted(name[-3:] for name in shell(*fetch, text=True).split()) == ["crl", "mft", "roa"]


def test_a_reader_never_sees_half_a_change(published):
    def is_consistent(directory):
        files = {path.name: path.read_bytes() for path in directory.iterdir()}
        manifest = files.pop(next(name for name in files if name.endswith(".mft")))
        listed = re.findall(rb"\x16\x1f([\w-]{27}\.\w{3})\x03\x21\x00(.{32})", manifest, re.DOTALL)
        return dict(listed) == {name.encode(): hashlib.sha256(content).digest() for name, content in files.items()}

    def publish():
        for number in range(200):
            published.run("roa", "import", "isp", "-", stdin=f"10.1.{number}.0/24 => AS1\n")

    writer = threading.Thread(target=publish)
    writer.start()
    seen = set()
    while writer.is_alive():
        generation = published.tree.resolve()
        assert is_consistent(generation / "isp")
        seen.add(generation)
        writer.join(0.002)
    assert published.rrdp()[1] == 201
    assert len(seen) > 50
