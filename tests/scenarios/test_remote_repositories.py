"""Remote repositories that limit the size of a query, move our space, or lag."""

import time

import pytest

from harness.clock import SettableClock
from harness.cluster import PASSPHRASE
from harness.daemon import Daemon
from harness.delegation import OTHER_HEADER, enrol_child, enrol_publisher, hand_over, serving_site, settle
from harness.gateway import Gateway
from harness.lab import Jury, wait_until
from harness.site import HOST, Site

LIMIT = 30_000
COUNT = 14
ISP = "cas:\n  isp: {parent: remote}\n"
PATIENT = "peers: {timeout: 5m}"


def roas(numbers):
    return [f"10.1.{number}.0/24 => AS64500" for number in numbers]


def payloads(numbers):
    return {f"AS64500,10.1.{number}.0/24,24" for number in numbers}


ALL = payloads(range(COUNT))


class Member:
    """A CA whose parent and repository are both at the registry, the latter behind the gateway."""

    def __init__(self, lab, registry, gateway, site):
        self.registry, self.gateway, self.site, self.run = registry, gateway, site, site.run
        self.jury = Jury(lab, registry, transports=["rsync"])
        request = hand_over(site.run("repository", "request", "isp").stdout, registry, "request.xml")
        response = gateway.interpose(registry.run("publisher", "add", request).stdout)
        site.run("repository", "use", "isp", hand_over(response, site, "response.xml"))
        enrol_child(registry, "rir", site, "isp", "10.1.0.0/16,AS64500")

    def judged(self, before, after, **options):
        return self.gateway.judged(self.jury, lambda: self.registry.run("renew"), before, after, **options)

    def served(self):
        self.registry.run("renew")
        return self.registry.files(self.registry.tree / "publishers")

    def expect(self, wanted):
        settle(self.site, self.registry)
        self.jury.expect(wanted)
        self.run("status", "--check")
        self.run("audit")
        assert self.site.json("repository", "list")["repositories"][0]["objects"] == len(self.served())


@pytest.fixture
def gateway():
    with Gateway(LIMIT) as running:
        yield running


@pytest.fixture
def join(lab, scratch, registry, gateway):
    return lambda cas=ISP, more=PATIENT: Member(
        lab, registry, gateway, serving_site(scratch / "member", cas, header="", more=more))


@pytest.fixture
def large(join):
    member = join()
    member.run("roa", "add", "isp", *roas(range(COUNT)))
    return member


def activate(member, ca="isp", **options):
    return member.run("rollover", "activate", ca, "--emergency", **options)


def roa_names(member):
    return {name for name in member.served() if name.endswith(".roa")}


def test_many_objects_come_and_go_and_the_limit_is_remembered(join, gateway):
    gateway.refusal = "krill"
    member = join()
    member.run("roa", "add", "isp", *roas([0]))
    with member.judged(payloads([0]), ALL):
        member.run("roa", "add", "isp", *roas(range(1, COUNT)))
    assert len(gateway.refused) == 1 and len(gateway.accepted) > 1
    member.run("roa", "add", "isp", *roas(range(COUNT, 2 * COUNT)))
    assert len(gateway.refused) == 1

    gateway.limit = 10_000
    with member.judged(payloads(range(2 * COUNT)), payloads([0])):
        member.run("roa", "remove", "isp", *roas(range(1, 2 * COUNT)))
    assert len(gateway.accepted) > 1
    member.expect(payloads([0]))


def test_an_activation_gets_through_under_the_old_names(large, gateway):
    names = roa_names(large)
    large.run("rollover", "start", "isp")
    with large.judged(ALL, ALL):
        activate(large)
    assert len(gateway.accepted) > 2 and roa_names(large) == names
    large.run("rollover", "finish", "isp")
    large.expect(ALL)
    assert large.site.sql("SELECT COUNT(*) FROM replaced_objects") == [(0,)]


def test_a_crash_after_each_query_and_changes_meanwhile_do_no_harm(large, gateway):
    large.run("rollover", "start", "isp")
    commands = [["rollover", "activate", "isp", "--emergency"], ["roa", "remove", "isp", *roas([3])],
                ["roa", "add", "isp", *roas([50])]]
    wanted = ALL - payloads([3]) | payloads([50])
    with large.judged(ALL, wanted):
        judge = gateway.after_update
        gateway.after_update = lambda: (judge(), process.kill())
        for crashes in range(20):
            process = large.site.start(*(commands.pop(0) if commands else ["renew"]))
            process.communicate()
            if process.returncode != -9:
                break
    assert 3 <= crashes < 19
    large.run("rollover", "finish", "isp")
    large.expect(wanted)


def test_files_that_the_state_does_not_know_are_replaced_under_new_names(large, gateway):
    """That is how a state of the previous format comes, if its activation was stuck."""
    names = roa_names(large)
    large.run("rollover", "start", "isp")
    gateway.updates_left = 0
    activate(large, status=1)
    large.site.sql("DELETE FROM replaced_objects")
    gateway.updates_left = None
    with large.judged(ALL, ALL):
        large.run("rollover", "activate", "isp")
    assert roa_names(large) != names
    large.run("rollover", "finish", "isp")
    large.expect(ALL)


def family(resources, roa):
    return ISP + "".join(f"  c{number}: {{parent: isp, group_roas: true, resources: [{resources(number)}], "
                         f"roas: [{', '.join(roa(number))}]}}\n" for number in range(6))


def test_certificates_are_overwritten_in_an_order_that_keeps_the_cas_below_valid(join, gateway):
    def cas(wide):
        return family(lambda number: f"10.1.{2 * number}.0/{23 if number % 2 == wide else 24}",
                      lambda number: roas([2 * number] + [2 * number + 1] * (number % 2 == wide)))

    def held(wide):
        return payloads([*range(0, 12, 2), *(2 * number + 1 for number in range(wide, 6, 2))])

    gateway.limit = None
    member = join(cas(0), "peers: {timeout: 5m, max_query: 22kB}")
    member.expect(held(0))
    gateway.limit = 22_000
    member.site.edit(cas(0), cas(1))
    with member.judged(held(0), held(1)):
        member.run("apply", "--allow-withdrawals")
    assert len(gateway.accepted) > 2 and gateway.refused == []

    member.run("rollover", "start", "isp")
    with member.judged(held(1), held(1)):
        activate(member)
    assert len(gateway.accepted) > 1 and gateway.refused == []
    member.run("rollover", "finish", "isp")
    member.expect(held(1))


def test_a_first_publication_shows_its_manifest_only_with_all_that_it_lists(scratch, lab, registry, gateway):
    site = serving_site(scratch / "member", ISP, header="", more=PATIENT)
    site.run("roa", "add", "isp", *roas(range(COUNT)))
    seen = []

    def look():
        registry.run("renew")
        seen.append(sorted(name[-3:] for name in registry.files(registry.tree / "publishers")))

    gateway.after_update = look
    Member(lab, registry, gateway, site).expect(ALL)
    assert len(seen) > 1 and ["mft" in kinds for kinds in seen] == [False] * (len(seen) - 1) + [True]


def test_a_move_to_a_server_with_a_limit_and_away_from_it(scratch, lab, registry, gateway):
    site = serving_site(scratch / "member", ISP, header=OTHER_HEADER, more=PATIENT)
    site.run("roa", "add", "isp", *roas(range(COUNT)))
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")
    jury = Jury(lab, registry, transports=["rsync"], other=site)
    request = hand_over(site.run("repository", "request", "isp").stdout, registry, "request.xml")
    response = hand_over(gateway.interpose(registry.run("publisher", "add", request).stdout), site, "response.xml")
    # The parent publishes the new key's certificate before that key can have a manifest.
    with gateway.judged(jury, lambda: registry.run("renew"), ALL, ALL, excused=r"publishers/isp|\.cer|exit status"):
        site.run("repository", "use", "isp", response)
    assert len(gateway.accepted) > 1
    with gateway.judged(jury, lambda: registry.run("renew"), ALL, ALL):
        site.run("rollover", "activate", "isp", "--emergency")
        site.run("renew")
        site.run("repository", "use", "isp", "--local")
        site.run("rollover", "activate", "isp", "--emergency")
        site.run("renew")
    settle(site, registry)
    jury.expect(ALL)
    assert registry.files(registry.tree / "publishers") == {}


def test_a_directory_that_cannot_get_through_holds_up_no_other(join, gateway):
    member = join(ISP + "  shop: {parent: isp, resources: [10.1.200.0/24]}\n")
    member.run("roa", "add", "isp", *roas(range(60)))
    gateway.limit = 10_000
    failure = member.site.json("roa", "add", "isp", *roas([60]), status=1)["error"]["problems"][0]
    assert failure["code"] == "query_too_large" and "publishers/isp/isp/" in str(failure)
    member.run("roa", "add", "shop", *roas([200]), status=1)
    settle(member.registry)
    member.jury.expect(payloads([*range(60), 200]))
    assert "post_limit_rfc8181" in member.run("status", "--check", status=1).stdout
    gateway.limit = LIMIT
    member.expect(payloads([*range(61), 200]))


def test_a_large_query_that_is_cut_off_is_split_at_the_next_try(join, gateway):
    gateway.limit, gateway.refusal = 100_000, "cut"
    member = join()
    member.run("roa", "add", "isp", *roas(range(45)), status=1)
    member.expect(payloads(range(45)))


@pytest.mark.parametrize("updates", [0, 1])
def test_an_activation_that_has_not_got_through_can_be_aborted(large, gateway, updates):
    member = large
    before = {name for name in member.served() if name.endswith(".mft")}
    # Which key is the older is told by their times of creation, which are whole seconds.
    second = int(time.time())
    wait_until(lambda: time.time() > second + 1.05, "the next second")
    member.run("rollover", "start", "isp")
    with member.judged(ALL, ALL):
        gateway.updates_left = updates
        activate(member, status=1)
        member.run("rollover", "finish", "isp", status=4)
        assert "goes back to its old key" in member.run("rollover", "abort", "isp", status=1).stdout
        member.run("rollover", "abort", "isp", status=4)
        gateway.updates_left = None
        member.run("renew")
        member.run("renew")
    member.expect(ALL)
    assert {name for name in member.served() if name.endswith(".mft")} == before
    assert member.site.json("rollover", "status", "isp")["phase"] == "active"


def test_a_move_keeps_the_key_that_is_served_until_the_new_repository_answers(scratch, lab, registry, join, gateway):
    member, other = join(), serving_site(scratch / "other", "", header=OTHER_HEADER)
    member.run("roa", "add", "isp", *roas([1]))
    member.run("rollover", "start", "isp")
    gateway.updates_left = 0
    activate(member, status=1)
    enrol_publisher(other, member.site, "isp")
    member.run("renew", status=1)
    member.run("rollover", "finish", "isp", status=4)
    settle(registry)
    member.jury.expect(payloads([1]))

    with Daemon(other):
        for _ in range(2):
            member.run("renew", status=1)
        activate(member, status=1)
        member.run("renew", status=1)
    settle(registry, other)
    member.jury.other = other
    member.jury.expect(payloads([1]))


def test_a_rollover_does_not_wait_for_the_changes_of_other_cas(registry, join, gateway):
    member = join(ISP + "  one: {parent: isp, resources: [10.1.1.0/24], roas: [10.1.1.0/24 => AS64500]}\n"
                        "  two: {parent: isp, resources: [10.1.2.0/24]}\n")
    member.run("rollover", "start", "one")
    registry.daemon.stop()
    SettableClock(registry, member.site).set(25)
    registry.daemon.start()
    gateway.updates_left = 0
    member.run("roa", "add", "two", *roas([2]), status=1)
    assert "saved, but not public" in member.run("rollover", "activate", "one", status=1).stderr
    member.run("rollover", "finish", "one", status=4)
    gateway.updates_left = None
    member.run("rollover", "activate", "one")
    member.run("rollover", "abort", "one", status=3)

    gateway.updates_left = 0
    member.run("roa", "remove", "two", *roas([2]), status=1)
    assert "saved, but not public" in member.run("rollover", "finish", "one", status=1).stderr
    assert member.site.json("rollover", "status", "one")["phase"] == "active"
    gateway.updates_left = None
    member.run("renew")
    assert sum(name.startswith("isp/one/") for name in member.served()) == 3


def test_the_daemon_splits_on_postgresql(scratch, lab, registry, gateway, postgres):
    site = Site(scratch / "member")
    site.environment = dict(PASSPHRASE)
    site.declare(ISP, header="", settings=(
        f"state: '{postgres.new_database()}'\nkeys: {{ca: fast, pool: 20}}\n{PATIENT}\n"
        "server: {listen: '127.0.0.1:0', publish_interval: 1s}\n"))
    site.run("apply")
    member = Member(lab, registry, gateway, site)
    with Daemon(site) as daemon:
        daemon.api("POST", "/cas/isp/roas?wait=true", {"add": roas(range(COUNT))})
        member.run("rollover", "start", "isp")
        with member.judged(ALL, ALL):
            daemon.api("POST", "/cas/isp/rollover", {"step": "activate", "emergency": True})
            wait_until(lambda: not site.json("repository", "list")["repositories"][0]["behindSince"], "the activation")
        assert len(gateway.accepted) > 2
    member.run("rollover", "finish", "isp")
    member.expect(ALL)


def test_an_account_whose_space_has_moved_keeps_our_live_files(scratch, lab, registry):
    site = serving_site(scratch / "member", ISP, header="")
    site.run("roa", "add", "isp", *roas([1]))
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")
    registry.run("publisher", "remove", "isp")
    response = registry.run("publisher", "add", "publisher-request.xml", "--name", "ISP").stdout
    assert "repository use" in site.run("renew", status=1).stderr

    def live():
        registry.run("renew")
        return sorted(name[-3:] for name in registry.files(registry.tree / "publishers" / "ISP"))

    site.run("repository", "use", "isp", hand_over(response, site, "response.xml"))
    for command in (["renew"], ["rollover", "activate", "isp", "--emergency"], ["renew"], ["renew"]):
        site.run(*command, status=None)
        assert live() == ["crl", "mft", "roa"]
    Jury(lab, registry).expect(payloads([1]))
    site.run("status", "--check")
    assert [it["base"] for it in site.json("repository", "list")["repositories"]] == [
        f"rsync://{HOST}/repo/publishers/ISP/"]
