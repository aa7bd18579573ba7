"""A state in PostgreSQL: moving it, backing it up, and nodes that fail under a stream of changes."""

import re
import shutil
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from harness.cluster import PASSPHRASE, Node, Stream, Witness, agree, locked, served, shared_site, sql
from harness.daemon import Daemon
from harness.delegation import enrol_child, enrol_publisher, serving_site
from harness.guides import example_site
from harness.hsm import Token
from harness.lab import Jury, wait_until
from harness.site import PAYLOADS, ROOT, Site, shell


@pytest.fixture
def uri(postgres):
    return postgres.new_database()


@pytest.fixture
def nodes(scratch, uri):
    """The leader, and a follower."""
    sites = [shared_site(scratch / name, uri) for name in ("one", "two")]
    sites[0].run("apply")
    with Node(sites[0]) as one, Node(sites[1]) as two:
        try:
            agree(one, two)
            assert one.leads() and not two.leads()
            yield one, two
        finally:
            for node in (one, two):
                node.process.send_signal(signal.SIGCONT)


def in_state(site):
    return {f"AS{it['asn']},{it['prefix']},{it['maxLength']}"
            for ca in ("root", "isp", "shop") for it in site.json("roa", "list", ca)["roas"]}


def test_nothing_is_lost_when_the_leader_is_killed_or_frozen_or_the_database_restarts(lab, postgres, uri, nodes):
    one, two = nodes
    jury = Jury(lab, one.site)
    jury.expect(PAYLOADS)
    streams = Stream(one, "isp", "10.1"), Stream(two, "root", "10.0")

    def visit(node):
        """While changes go on. As behind a load balancer, a node is used only once it is not behind the others."""
        serial = max(it.site.rrdp()[1] for it in nodes)
        generation = max(int(it.site.tree.resolve().name) for it in nodes)
        wait_until(lambda: node.site.rrdp()[1] >= serial and int(node.site.tree.resolve().name) >= generation, "a node")
        lab.serve(node.site.public)
        for validator in jury.validators:
            found, complaints = validator.run(jury.tal)
            assert complaints == [] and found >= PAYLOADS, (validator.name, complaints)

    def flow():
        for stream in streams:
            stream.flows()

    def take_stock():
        agree(one, two)
        payloads = in_state(two.site)
        assert payloads >= PAYLOADS.union(*(stream.acknowledged for stream in streams))
        assert payloads <= PAYLOADS.union(*(stream.sent for stream in streams))
        jury.expect(payloads)

    with Witness(one.site, two.site) as witness:
        with streams[0], streams[1]:
            flow()
            one.kill()
            assert two.add("shop", "10.1.128.0/24", wait=True) == 200 and two.leads()
            streams[0].sent.add("AS64500,10.1.128.0/24,24")
            visit(two)
            one.start()
            flow()
            visit(one)
        take_stock()

        # The leader is frozen in the middle of a commit, with every lock in its hands.
        with ThreadPoolExecutor() as pool:
            with locked(uri, "history"):
                paused = pool.submit(two.add, "shop", "10.1.129.0/24")
                wait_until(lambda: sql(uri, "SELECT 1 FROM pg_locks WHERE locktype = 'relation' AND NOT granted"),
                           "the commit")
                two.freeze()
            with streams[0], streams[1]:
                try:
                    streams[0].flows()
                    wait_until(one.leads, "the takeover")
                    serial = one.site.rrdp()
                    wait_until(lambda: one.site.rrdp() > serial, "a serial of the new leader")
                    visit(one)
                finally:
                    two.process.send_signal(signal.SIGCONT)
                assert paused.result() in (500, 503)
                flow()
                visit(two)
        assert one.leads() and "no-lease" in two.log()
        take_stock()

        with streams[0], streams[1]:
            flow()
            postgres.stop("immediate")
            try:
                wait_until(lambda: two.add("shop", "10.1.130.0/24") == 503, "the outage to show")
                assert one.request("GET", "/health").status == 503
                assert one.request("GET", "/rrdp/notification.xml").status == 200
                visit(one)
            finally:
                postgres.start()
            flow()
            visit(two)
        take_stock()

    assert len({session for session, _ in witness.latest.values()}) == 1 and one.site.rrdp()[1] > 5
    assert [node.metrics()["leader"] for node in nodes].count(1) == 1 and one.metrics()["nodes"] == 2
    for node in nodes:
        node.site.run("audit")
        assert postgres.password not in node.log()


def test_a_follower_carries_out_writes_and_a_leader_that_cannot_write_makes_way(nodes):
    one, two = nodes
    assert two.add("isp", "10.1.1.0/24", wait=True) == 200
    assert len(list(two.site.tree.glob("isp/*.roa"))) == 2
    two.site.run("roa", "add", "isp", "10.1.2.0/24 => AS64500")
    assert len(list(two.site.tree.glob("isp/*.roa"))) == 3
    agree(one, two)

    session = one.site.public / "rrdp" / one.site.rrdp()[0]
    blocker = session / str(one.site.rrdp()[1] + 1)
    blocker.touch()
    assert two.add("isp", "10.1.3.0/24", wait=True) == 200
    assert two.leads() and "stepping-down" in one.log()
    blocker.unlink()
    agree(one, two)


def test_a_leader_without_its_token_makes_way(scratch, uri):
    token, empty = Token(scratch / "hsm"), Token(scratch / "other")
    keys = f"ca: fast, pool: 5, store: main, hsms: {{main: {token.setting()}}}"
    sites = [shared_site(scratch / name, uri, keys=keys) for name in ("one", "two")]
    for site in sites:
        site.environment |= token.environment
    sites[0].hours = -30
    sites[0].run("apply")
    sites[0].hours = 0
    serial = sites[0].rrdp()
    sites[0].environment |= empty.environment
    with Node(sites[0]) as one, Node(sites[1]) as two:
        wait_until(lambda: one.site.rrdp() > serial, "a renewal")
        assert two.leads() and "stepping-down" in one.log()


def test_a_restore_reaches_every_node(lab, nodes):
    one, two = nodes
    jury = Jury(lab, one.site)
    two.site.run("backup", "backup.db")
    assert [path.name for path in two.site.path.glob("*backup*")] == ["backup.db"]
    with closing(sqlite3.connect(two.site.path / "backup.db")) as backup:
        assert backup.execute("SELECT COUNT(*) FROM private_keys").fetchone() == (3,)
    assert one.add("isp", "10.1.1.0/24", wait=True) == 200
    jury.expect(PAYLOADS | {"AS64500,10.1.1.0/24,24"})
    session = one.site.rrdp()[0]

    assert "would withdraw" in two.site.run("restore", "backup.db", status=3).stderr
    assert "before-restore" in two.site.run("restore", "backup.db", "--allow-withdrawals").stdout
    agree(one, two)
    assert one.site.rrdp()[0] != session
    jury.expect(PAYLOADS)
    assert one.add("isp", "10.1.2.0/24", wait=True) == 200
    assert "is running" in one.site.run("state", "move", "elsewhere", status=3).stderr


def test_delegation_goes_on_when_the_leaders_of_both_sides_are_killed(lab, scratch, postgres):
    def share(site):
        """Moves its state, and returns a second site for it, which listens elsewhere."""
        uri = postgres.new_database()
        other = Site(site.path.with_suffix(".other"))
        site.environment = other.environment = PASSPHRASE
        site.run("state", "move", uri)
        site.edit("cas:", f"state: '{uri}'\ncas:")
        (other.path / "press.yaml").write_text(
            re.sub(r"listen: '.*?'", "listen: '127.0.0.1:0'", (site.path / "press.yaml").read_text()))
        return other

    def expect(*prefixes):
        wait_until(lambda: len(list(registry.tree.glob("publishers/isp/**/*.roa"))) == len(prefixes), "the ROAs")
        agree(contact)
        jury.expect({f"AS64500,{prefix},24" for prefix in prefixes})

    registry = serving_site(scratch / "registry")
    member = serving_site(scratch / "member", "cas: {isp: {parent: remote}}\n", header="")
    jury = Jury(lab, registry, programs=["rpki-client"])
    # The registry's address is its follower's.
    with Node(share(registry)) as registry_leader, Node(registry) as contact:
        enrol_publisher(registry_leader.site, member, "isp")
        enrol_child(registry_leader.site, "rir", member, "isp", "10.1.0.0/16")
        with Node(share(member)) as member_leader, Node(member) as member_follower:
            assert member_follower.add("isp", "10.1.1.0/24") == 200
            expect("10.1.1.0/24")
            wait_until(lambda: " sent " in member_leader.log(), "the leader's call")
            assert " sent " not in member_follower.log() and not contact.leads()

            registry_leader.kill()
            member_leader.kill()
            assert member_follower.add("isp", "10.1.2.0/24") == 200
            expect("10.1.1.0/24", "10.1.2.0/24")


def test_a_state_moves_there_and_back_unnoticed(lab, postgres, uri, published):
    site = published
    site.run("roa", "add", "isp", "10.1.1.0/24 => AS64500")
    site.run("backup", "plain.db")
    payloads = PAYLOADS | {"AS64500,10.1.1.0/24,24"}
    jury = Jury(lab, site, transports=["rrdp"])
    jury.expect(payloads)
    before, history, (session, serial) = served(site), site.json("history"), site.rrdp()

    assert "unencrypted" in site.run("state", "move", uri, status=3).stderr
    assert sql(uri, "SELECT COUNT(*) FROM pg_tables WHERE schemaname = 'rpki_press'") == "0"
    other = shared_site(site.path.parent / "other", uri)
    other.environment = {}
    assert "unencrypted" in other.run("restore", site.path / "plain.db", status=3).stderr
    site.environment = other.environment = dict(PASSPHRASE)
    site.edit("repository:", "server: {listen: '127.0.0.1:0'}\nrepository:")
    with Daemon(site):
        assert "the daemon is running" in site.run("state", "move", uri, status=3).stderr
    moved = site.run("state", "move", uri).stdout
    assert "before-move" in moved and postgres.password not in moved
    assert "the state is missing" in site.run("renew", status=3).stderr

    site.edit("repository:", f"state: '{uri}'\nrepository:")
    site.run("renew")
    assert served(site) == before
    # Since then, only the daemon's token was made and the keys were encrypted.
    *earlier, first, second = site.json("history")["history"]
    assert earlier == history["history"] and {first["kind"], second["kind"]} == {"token", "passphrase"}
    assert "unencrypted" in site.run("passphrase", "remove", status=3).stderr
    site.run("roa", "add", "isp", "10.1.2.0/24 => AS64500")
    other.run("renew")
    assert served(other) == served(site)
    assert "holds a state already" in site.run("state", "move", uri, status=3).stderr

    site.run("state", "move", "state")
    assert "the state is missing" in other.run("renew", status=3).stderr
    site.edit(f"state: '{uri}'\n", "")
    site.run("roa", "remove", "isp", "10.1.2.0/24 => AS64500")
    assert site.rrdp() == (session, serial + 2)
    jury.expect(payloads)
    site.run("audit")


def test_trouble_with_the_database_is_explained_without_the_password(scratch, postgres, uri):
    site = shared_site(scratch / "site", uri)
    site.environment = {}
    assert "need a passphrase" in site.run("apply", status=3).stderr
    assert sql(uri, "SELECT COUNT(*) FROM rpki_press.private_keys") == "0"

    password = postgres.password
    for wrong, status, words in [(uri.replace(password, password + "2"), 1, "password authentication failed"),
                                 (uri.replace("@/state", "@/absent"), 1, "does not exist"),
                                 (uri.replace("port=5432", "port=5433"), 1, "cannot connect"),
                                 (uri.replace(password, "a/" + password), 2, "press.yaml:4: this is not a PostgreSQL"),
                                 (uri.replace("://", ":/"), 2, "not a PostgreSQL URI")]:
        site = shared_site(scratch / "site", wrong)
        for command in (["status"], ["--json", "apply"], ["serve"]):
            result = site.run(*command, status=status)
            assert words in result.stdout + result.stderr and password not in result.stdout + result.stderr


def test_the_registry_example_serves_a_mirror_from_two_nodes(lab, scratch, postgres):
    example = ROOT / "examples" / "registry"
    shell("psql", "-X", "-v", "ON_ERROR_STOP=1", "-h", postgres.path, "-p", "5432", "-U", "admin", "postgres",
          "-f", example / "database.sql", "-c", f"ALTER ROLE rpki PASSWORD '{postgres.password}'")
    token = Token(scratch / "token")
    shutil.copy(token.pin_file, token.path / "rpki-press-pin-main")
    sites = [Site(scratch / name) for name in ("one", "two")]
    for site in sites:
        shutil.copy(example / "press.yaml", site.path)
        site.edit("db1.example.net,db2.example.net/rpki?sslmode=verify-full", f"/rpki?host={postgres.path}&port=5432")
        site.edit("/var/lib/rpki-press/", "")
        site.edit("127.0.0.1:8323", "127.0.0.1:0")
        site.edit("pool: 5000", "pool: 5")
        site.environment = PASSPHRASE | token.environment | {
            "PGPASSWORD": postgres.password, "CREDENTIALS_DIRECTORY": str(token.path)}
    offline = example_site(scratch / "offline", "registry/anchor.yaml")
    for site in (sites[0], offline):
        site.run("apply")
    with Node(sites[0]) as one, Node(sites[1]) as two:
        sites[0].run("anchor", "request", "rir", "../request", "--resources", "10.0.0.0/8")
        offline.run("anchor", "sign", "root", "../request", "../response", "--enrol", "--yes")
        sites[0].run("anchor", "accept", "../response")
        agree(one, two)
    assert len(token.owners()) == 2
    lab.serve(sites[1].public)
    mirror = Site(scratch / "mirror")
    command = (example / "mirror.cron").read_text().split("rpki-press ")[-1].replace("/var/lib/rpki-press/", "")
    mirror.run(*command.split())
    assert mirror.files() == sites[0].files()
    Jury(lab, mirror, tal=offline.tal()).expect({"AS64496,10.0.0.0/24,24"})
