"""Parents that misbehave, played by the mock registry. Nothing may cost a payload for longer than it lasts."""

import subprocess
import threading
from dataclasses import replace
from datetime import timedelta

import pytest

from harness.cluster import PASSPHRASE
from harness.daemon import Daemon
from harness.delegation import OTHER_HEADER, enrol_child, enrol_publisher, serving_site
from harness.lab import Jury, wait_until
from harness.registry import DAY, Error, HttpStatus, Issued, Registry

ALONE = "cas:\n  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500]}\n"
FAMILY = ALONE + "  shop: {parent: isp, resources: [10.1.128.0/20], roas: [10.1.128.0/24 => AS64501]}\n"
CUSTOMER = "cas:\n  deep: {parent: remote, roas: [10.1.200.0/24 => AS64502]}\n"
OWN, SHOP, DEEP = "AS64500,10.1.0.0/17,17", "AS64501,10.1.128.0/24,24", "AS64502,10.1.200.0/24,24"


class Member:
    """A site whose CA `isp` has an account at the mock registry, with the class `main`."""

    def __init__(self, lab, registry, site, server=None):
        self.registry, self.site, self.server = registry, site, server
        self.run, self.json = site.run, site.json
        self.account = registry.open_account(site, "isp")
        self.main = self.account.offer("main", "10.1.0.0/16")
        self.jury = Jury(lab, registry, transports=["rsync"], other=server or site)

    def enrol(self):
        return self.run("parent", "add", "isp", "isp.xml")

    def wait(self, **duration):
        self.site.hours = self.registry.hours = self.site.hours + timedelta(**duration) / timedelta(hours=1)

    def expect(self, *payloads):
        if self.server:
            self.server.run("renew")
        self.registry.publish()
        self.jury.expect(set(payloads))

    def fates(self, ca="isp"):
        return {key["keyId"]: key["fate"] for key in self.json("key", "list", ca)["keys"]}

    def codes(self, kind="problems"):
        return {problem["code"] for problem in self.json("status", status=None)[kind]}

    def is_sound(self):
        self.run("audit")
        return self.codes() | self.codes("warnings") == set()

    def lists(self, change):
        """From now on, `change` turns the classes of each list into those that are sent."""
        self.account.script = lambda request, answer: change(answer()) if request.type == "list" else answer()

    def behaves(self):
        self.lists(lambda classes: classes)


@pytest.fixture
def mock(scratch):
    with Registry(scratch / "mock") as running:
        yield running


@pytest.fixture
def member(lab, scratch, mock):
    """It is not enrolled yet, and publishes in its own repository."""
    return Member(lab, mock, serving_site(scratch / "member", ALONE, header=OTHER_HEADER))


@pytest.fixture
def family(lab, scratch, mock):
    """It is enrolled, and has a hosted CA."""
    family = Member(lab, mock, serving_site(scratch / "member", FAMILY, header=OTHER_HEADER))
    family.enrol()
    return family


@pytest.fixture
def provider(lab, scratch, mock):
    """It has a hosted CA and a delegated child, and all publish at a remote server."""
    server = serving_site(scratch / "server", "", header=OTHER_HEADER)
    site = serving_site(scratch / "member", FAMILY, header="")
    customer = serving_site(scratch / "customer", CUSTOMER, header="")
    with Daemon(server):
        enrol_publisher(server, site, "isp")
        enrol_publisher(server, customer, "deep")
        provider = Member(lab, mock, site, server)
        provider.enrol()
        with Daemon(site):
            enrol_child(site, "isp", customer, "deep", "10.1.200.0/24")
        provider.customer = customer
        provider.run("renew")
        yield provider


def without_resources(classes):
    for offer in classes:
        offer.resources = []
    return classes


def test_all_returns_with_a_class_that_was_missing(provider):
    def holdings():
        return provider.fates(), provider.fates("shop"), provider.json("child", "show", "isp", "deep")["certificates"]

    def published():
        provider.server.run("renew")
        return provider.server.files(provider.server.tree / "publishers" / "isp")

    before = holdings()
    provider.expect(OWN, SHOP, DEEP)
    for fault in (lambda classes: [], without_resources):
        provider.lists(fault)
        provider.run("renew")
        provider.run("renew")
        assert published() == {}
        assert [*provider.fates().values(), *provider.fates("shop").values()] == ["suspended"] * 2
        assert provider.codes() == {"payloads_lost", "not_certified"}
        assert "class_suspended" in provider.codes("warnings")
        provider.run("audit")

        provider.behaves()
        provider.run("renew")
        provider.expect(OWN, SHOP, DEEP)
        assert holdings() == before and provider.is_sound()
    assert (provider.account.count("issue"), provider.account.count("revoke")) == (1, 0)


def test_a_delegated_child_that_calls_meanwhile_needs_no_second_call(provider):
    provider.account.revoke(provider.main)
    provider.lists(lambda classes: [])
    provider.run("renew")
    with Daemon(provider.site, name="second"):
        assert "our own parent does not certify" in provider.customer.run("renew", status=1).stderr
    provider.behaves()
    provider.run("renew")
    provider.expect(OWN, SHOP, DEEP)
    assert provider.account.keys() == set(provider.fates())


def test_a_delegated_child_keeps_its_key_while_only_its_own_resources_are_gone(provider):
    def shrink():
        provider.main.resources = ["10.1.0.0/17"]
        provider.run("renew")

    shrink()
    with Daemon(provider.site, name="second"):
        assert "our own parent does not certify" in provider.customer.run("renew", status=1).stderr
    provider.main.resources = ["10.1.0.0/16"]
    provider.run("renew")
    provider.expect(OWN, SHOP, DEEP)
    assert provider.is_sound()

    shrink()
    provider.run("acknowledge", "isp")
    with Daemon(provider.site, name="third"):
        assert "is suspended" in provider.customer.run("renew").stdout


def test_a_rollover_can_be_aborted_during_a_suspension(family):
    before = [*family.fates(), *family.fates("shop")]
    family.run("rollover", "start", "--all")
    family.lists(lambda classes: [])
    lines = [line for line in family.run("renew").stdout.splitlines() if "is suspended" in line]
    assert len(lines) == 2 and all(line.endswith("Z") for line in lines)
    assert "goes on when it returns" in family.run("rollover", "activate", "isp").stdout
    family.run("rollover", "abort", "isp")
    family.run("rollover", "abort", "--all")
    family.behaves()
    family.run("renew")
    family.expect(OWN, SHOP)
    fates = family.fates() | family.fates("shop")
    assert [key for key, fate in fates.items() if fate != "revoked"] == before
    assert family.account.keys() == {before[0]} and family.is_sound()


def test_numbers_and_revocations_outlast_a_suspension(family):
    def inspect(pattern):
        [path] = family.site.tree.resolve().glob(pattern)
        return path, family.json("inspect", path)

    def crl_number():
        text = subprocess.check_output(["openssl", "crl", "-inform", "DER", "-noout", "-crlnumber", "-in",
                                        inspect("isp/*.crl")[0]], text=True)
        return int(text.split("=")[1], 16)

    def revoked():
        return {entry["serial"] for entry in inspect("isp/*.crl")[1]["revoked"]}

    family.run("roa", "add", "isp", "10.1.0.0/24 => AS1")
    number, earlier, shop = crl_number(), revoked(), inspect("isp/*.cer")[1]["serial"]
    family.lists(lambda classes: [])
    family.run("renew")
    family.run("roa", "remove", "isp", "10.1.0.0/24 => AS1")
    family.behaves()
    family.run("renew")
    # Two ROAs, a certificate and a manifest were withdrawn.
    assert crl_number() == number + 1 and revoked() >= earlier | {shop} and len(revoked() - earlier) == 4
    family.expect(OWN, SHOP)


def test_a_hosted_ca_keeps_its_key_while_only_its_own_resources_are_gone(family):
    before = family.fates("shop")
    family.main.resources = ["10.1.0.0/17"]
    family.run("renew")
    family.expect(OWN)
    family.main.resources = ["10.1.0.0/16"]
    family.run("renew")
    family.expect(OWN, SHOP)
    assert family.fates("shop") == before and family.is_sound()


@pytest.mark.parametrize("steps", [["start"], ["start", "activate"]])
def test_a_rollover_goes_on_after_a_suspension(family, steps):
    for step in steps:
        family.wait(hours=25)
        family.run("renew")
        family.run("rollover", step, "isp")
    before = family.fates()
    family.lists(lambda classes: [])
    family.run("renew")
    family.behaves()
    family.run("renew")
    family.expect(OWN, SHOP)
    assert family.fates() == before and family.account.keys() == set(before) and family.is_sound()


@pytest.mark.parametrize("way", ["time", "discard", "compromise", "restore", "refusal"])
def test_a_kept_key_is_given_up(family, way):
    [key] = family.fates()
    family.lists(lambda classes: [])
    family.run("renew")
    if way == "time":
        family.wait(days=364)
        family.run("renew")
        assert family.fates() == {key: "suspended"}
        family.wait(days=2)
        family.main.not_after += 365 * DAY
        family.run("renew")
    elif way == "discard":
        assert "no key was given up" in family.run("key", "discard", "isp", "--class", "other").stdout
        family.run("key", "discard", "isp", "--dry-run")
        assert family.fates() == {key: "suspended"}
        family.run("key", "discard", "isp", "--class", "registry:main")
    elif way == "compromise":
        family.run("rollover", "compromised", "--all")
    elif way == "restore":
        family.run("backup", "backup.db")
        family.run("restore", "backup.db")
    else:
        family.account.revoke(family.main)
    if way != "refusal":
        assert family.account.keys() == set() and set(family.fates("shop").values()) == {"revoked"}
        assert "class_suspended" not in family.codes("warnings")
        assert family.site.sql("SELECT COUNT(*) FROM private_keys") == [(1,)]

    family.account.script = lambda request, answer: Error(1204) if request[::2] == ("issue", key) else answer()
    family.run("renew")
    family.expect(OWN, SHOP)
    assert family.fates()[key] == "revoked" and family.is_sound()


def test_a_key_that_was_retired_after_a_backup_does_not_return_with_its_class(family):
    [retired] = family.fates()
    family.run("backup", "backup.db")
    family.lists(lambda classes: [])
    family.run("restore", "backup.db")
    family.run("renew")
    family.account.revoke(family.main)
    family.behaves()
    family.run("renew")
    family.expect(OWN, SHOP)
    assert retired not in family.account.keys() and family.is_sound()


def test_a_class_that_goes_missing_during_a_move_returns_in_the_new_repository(scratch, family):
    server = serving_site(scratch / "server", "", header=OTHER_HEADER.replace("other.example.net", "rpki.example.net"))
    with Daemon(server):
        enrol_publisher(server, family.site, "isp")
        [moving] = [key for key, fate in family.fates().items() if fate == "staging"]
        family.lists(lambda classes: [])
        family.run("renew")
        family.behaves()
        family.run("renew")
        server.run("renew")
        assert [sum(name.endswith(".roa") for name in site.files()) for site in (server, family.site)] == [1, 1]
        assert family.account.keys() == {moving} and family.is_sound()


def test_a_lost_row_of_a_kept_key_is_put_back(family):
    before = family.fates()
    family.lists(lambda classes: [])
    family.run("renew")
    family.site.sql("DELETE FROM suspended_keys")
    family.behaves()
    family.run("renew", status=1)
    family.expect(OWN, SHOP)
    assert family.fates() == before


def test_leaving_a_parent_has_the_kept_key_revoked(family):
    family.lists(lambda classes: [])
    family.run("renew")
    family.run("parent", "remove", "isp", "registry")
    assert family.account.keys() == set()
    assert [*family.fates().values(), *family.fates("shop").values()] == ["revoked"] * 2


def test_a_ca_that_moves_meanwhile_returns_in_its_new_repository(lab, scratch, family):
    family.lists(lambda classes: [])
    family.run("renew")
    server = serving_site(scratch / "server", "", header=OTHER_HEADER.replace("other.example.net", "rpki.example.net"))
    with Daemon(server):
        enrol_publisher(server, family.site, "isp")
        family.behaves()
        family.run("renew")
        server.run("renew")
        assert sum(name.endswith(".roa") for name in server.files()) == 1
        assert sum(name.endswith(".roa") for name in family.site.files()) == 1
        assert len(family.account.keys()) == 1 and family.is_sound()


@pytest.mark.parametrize("change", ["name", "name and certificates", "name and issuer"])
def test_a_class_that_is_renamed_costs_the_cas_below_nothing(provider, change):
    own, below = provider.fates(), (provider.fates("shop"), provider.json("child", "show", "isp", "deep"))
    if change != "name":
        provider.account.revoke(provider.main)
    if change == "name and issuer":
        provider.main.issuer = provider.registry.authority("second")
    provider.main.name = "other"
    provider.run("renew")
    provider.expect(OWN, SHOP, DEEP)
    assert (provider.fates("shop"), provider.json("child", "show", "isp", "deep")) == below
    assert (provider.fates() == own) == (change != "name and issuer") and provider.is_sound()

    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        provider.run("rollover", *step, "isp")
    assert len(provider.account.keys()) == 1 and provider.account.keys().isdisjoint(own)


def test_a_new_class_may_take_the_former_name_of_another(family):
    family.main.name = "other"
    family.account.offer("main", "10.2.0.0/16", issuer="second")
    family.run("roa", "add", "isp", "10.2.0.0/16 => AS1")
    for _ in range(2):
        family.run("renew")
    family.expect(OWN, SHOP, "AS1,10.2.0.0/16,16")
    assert (family.account.count("issue"), family.account.count("revoke")) == (2, 0)


def test_errors_change_nothing(family):
    before = family.site.files(), family.fates()
    family.main.resources = ["10.0.0.0/15"]
    for kind in ("list", "issue"):
        for fault in [*map(Error, (1101, 1104, 1201, 1202, 1204, 2001)), HttpStatus(404), HttpStatus(503)]:
            family.account.script = lambda request, answer: fault if request.type == kind else answer()
            assert "the parent registry of isp" in family.run("renew", status=1).stderr
    assert (family.site.files(), family.fates()) == before
    family.behaves()
    family.run("renew")
    assert family.json("parent", "show", "isp")["resources"] == ["10.0.0.0/15"] and family.is_sound()


@pytest.mark.parametrize("way", ["parent remove", "apply", "restore"])
def test_a_ca_that_the_registry_hosts_is_never_revoked(member, way):
    hosted = member.account.host(member.main, "rsync://rpki.example.net/repo/members/isp/")
    assert "which is not ours" in member.enrol().stdout
    if way == "restore":
        member.run("backup", "backup.db")
        member.run("restore", "backup.db")
        member.run("renew")
        assert member.account.count("revoke") == 0
    if way == "apply":
        member.site.edit(ALONE, "cas: {}\n")
        member.run("apply", "--allow-withdrawals")
    else:
        member.run("parent", "remove", "isp", "registry", "--allow-withdrawals")
    assert member.account.keys() == {hosted} and member.account.count("revoke") == 1


def test_an_undecodable_certificate_of_another_key_stops_nothing(member):
    hosted = member.account.host(member.main, "rsync://rpki.example.net/repo/members/other/")
    whole = member.main.certificates[hosted]
    member.main.certificates |= {hosted: whole._replace(der=whole.der[:-100]), "junk": Issued(whole.uri, b"junk" * 50)}
    member.main.issuer.files.clear()
    member.enrol()
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        member.run("rollover", *step, "isp")
    member.expect(OWN)
    assert member.is_sound()
    member.run("parent", "remove", "isp", "registry", "--allow-withdrawals")
    assert member.account.keys() == {hosted, "junk"}


@pytest.mark.parametrize("fault", ["sliding end", "sliding end and old start", "short certificate", "earlier end"])
def test_a_certificate_that_will_do_is_not_asked_for_at_every_poll(member, fault):
    account, now = member.account, member.registry.now
    start = now() - 900 * DAY
    if fault.startswith("sliding"):
        account.offered_end = lambda offer: now() + 365 * DAY
    account.validity = {"sliding end": lambda offer: (now(), offer.not_after - 30 * DAY),
                        "sliding end and old start": lambda offer: (start, now() + 365 * DAY),
                        "short certificate": lambda offer: (now(), now() + 9 * DAY),
                        "earlier end": lambda offer: (now(), offer.not_after + 30 * DAY)}[fault]
    member.enrol()
    for _ in range(4):
        member.wait(hours=2)
        member.run("renew")
    assert account.count("issue") == 1
    for _ in range(3):
        member.wait(days=4)
        member.run("renew")
    assert account.count("issue") == {"short certificate": 4, "earlier end": 1}.get(fault, 2)
    member.expect(OWN)
    assert member.is_sound()

    # What is new in an offer is asked for at once.
    member.main.resources = ["10.0.0.0/15"]
    member.run("renew")
    assert member.json("parent", "show", "isp")["resources"] == ["10.0.0.0/15"]
    asked, end = account.count("issue"), now() + 800 * DAY
    account.offered_end = lambda offer: end
    member.run("renew")
    assert account.count("issue") == asked + 1


@pytest.mark.parametrize("fault", ["unusable", "narrow", "unlisted"])
def test_a_request_that_does_not_help_is_repeated_ever_more_slowly(member, fault):
    account = member.account
    if fault == "unlisted":
        account.script = lambda request, answer: [answer(), account.revoke(member.main)][0]
    else:
        account.certified = lambda offer: ["192.0.2.0/24" if fault == "unusable" else "10.1.128.0/17"]
    member.enrol()
    for _ in range(12):
        member.wait(minutes=5)
        member.run("renew", status=None)
    assert account.count("issue") == 4
    result = member.run("renew", status=int(fault != "narrow"))
    assert "parent refresh isp registry" in result.stdout + result.stderr and member.codes() | member.codes("warnings")

    member.behaves()
    account.certified = lambda offer: offer.resources
    member.run("parent", "refresh", "isp", "registry")
    member.expect(OWN)
    assert member.is_sound()


def test_a_refused_renewal_is_asked_for_again_within_minutes(member):
    member.enrol()
    member.run("renew")
    member.main.not_after += 30 * DAY
    member.account.script = lambda request, answer: answer() if request.type == "list" else [
        replace(member.main, issuer=member.registry.anchor)]
    for _ in range(2):
        assert "is unusable" in member.run("renew", status=1).stderr
    member.behaves()
    member.wait(minutes=2)
    member.run("renew")
    assert member.account.count("issue") == 3 and member.is_sound()


@pytest.mark.parametrize("answers", [True, False])
def test_a_certificate_from_a_clock_that_is_ahead_is_kept_until_its_time(member, answers):
    member.registry.skew = timedelta(minutes=8)
    assert "is kept until then" in member.enrol().stdout
    member.run("renew")
    assert "not_valid_yet" in member.codes() and member.site.files() == {}
    if not answers:
        member.account.script = lambda request, answer: HttpStatus(503)
    member.wait(minutes=9)
    member.run("renew", status=int(not answers))
    member.expect(OWN)
    assert member.account.count("issue") == 1 and member.codes() == (set() if answers else {"peer_fails"})


def test_a_stale_crl_names_whom_to_ask_and_can_be_accepted(member):
    other = member.registry.open_account(member.site, "isp", "second")
    member.account.crl_expired = other.crl_expired = 200 * DAY
    member.enrol()
    advice = member.run("renew", status=1).stderr
    assert "ask the operator of the parent registry" in advice and "clock" not in advice and "identity" not in advice
    assert "parent set isp registry --stale-crl accept" in advice
    member.run("parent", "set", "isp", "registry", "--stale-crl", "perhaps", status=2)
    member.run("parent", "set", "isp", "registry", "--stale-crl", "accept")
    member.expect(OWN)
    member.run("parent", "update", "isp", "registry", "isp.xml")
    assert member.json("parent", "show", "isp")["acceptsStaleCrl"] and member.is_sound()

    # The exception is for this parent and this fault alone.
    assert "CRL expired" in member.run("parent", "add", "isp", "second.xml", "--name", "second").stdout
    member.account.revokes_signer = True
    assert "is revoked" in member.run("parent", "refresh", "isp", "registry", status=1).stderr
    member.account.revokes_signer, member.account.signer_expired = False, 100 * DAY
    advice = member.run("parent", "refresh", "isp", "registry", status=1).stderr
    assert "to renew that certificate" in advice and "--stale-crl" not in advice
    member.account.signer_expired = None
    assert "CRL expired" in member.run("parent", "set", "isp", "registry", "--stale-crl", "refuse").stdout


@pytest.mark.parametrize("is_shared", [False, True], ids=["sqlite", "postgresql"])
def test_the_daemon_looks_for_a_missing_class_long_before_its_next_poll(request, family, is_shared):
    if is_shared:
        uri = request.getfixturevalue("postgres").new_database()
        family.site.environment = PASSPHRASE
        family.run("state", "move", uri)
        family.site.edit("cas:", f"state: '{uri}'\ncas:")
    before = family.fates(), family.fates("shop")
    family.lists(lambda classes: [])
    family.run("renew")
    family.account.revoke(family.main)
    with Daemon(family.site) as daemon:
        [parent] = daemon.api("GET", "/cas/isp/parents")["parents"]
        assert [it["class"] for it in parent["suspendedClasses"]] == ["main"]
        assert daemon.api("GET", "/cas/isp/keys")["keys"][0]["fate"] == "suspended"
        family.behaves()
        wait_until(lambda: sum(name.endswith(".roa") for name in family.site.files()) == 2, "the ROAs")
    family.run("renew")
    family.expect(OWN, SHOP)
    assert (family.fates(), family.fates("shop")) == before and family.is_sound()


def test_stalled_parents_of_one_ca_hold_up_no_other(lab, scratch, mock):
    server = serving_site(scratch / "server", "", header=OTHER_HEADER)
    site = serving_site(scratch / "member", ALONE + "  stuck: {parent: remote}\n", header="",
                        more="peers: {timeout: 600s}")
    with Daemon(server):
        enrol_publisher(server, site, "isp")
        member = Member(lab, mock, site, server)
        member.enrol()
    stalled = [mock.open_account(site, "stuck", f"stuck-{number}") for number in range(24)]
    for account in [*stalled, member.account]:
        account.script = lambda request, answer: HttpStatus(503)
    for account in stalled:
        site.run("parent", "add", "stuck", account.handle + ".xml", "--name", account.handle)
    release = threading.Event()
    for account in stalled:
        account.script = lambda request, answer: release.wait() and HttpStatus(503)
    site.run("roa", "add", "isp", "10.1.0.0/24 => AS1", status=1)
    site.run("parent", "refresh", "isp", status=1)
    site.sql("UPDATE contacts SET due_at = 0 WHERE ca = 'stuck'")
    try:
        with Daemon(site):
            wait_until(lambda: sum(account.count("list") > 1 for account in stalled) >= 6, "the calls to stall")
            member.behaves()
            with Daemon(server, name="second"):
                wait_until(lambda: site.sql("SELECT SUM(failures) FROM contacts WHERE ca <> 'stuck'") == [(0,)],
                           "the other CA's repository and parent")
    finally:
        release.set()
    member.expect(OWN, "AS1,10.1.0.0/24,24")
