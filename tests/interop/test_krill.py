"""All four roles against a real Krill, judged by Routinator over RRDP and rsync."""

from types import SimpleNamespace

import pytest

from harness.daemon import Daemon
from harness.delegation import hand_over, serving_site
from harness.gateway import Gateway
from harness.krill import Krill
from harness.lab import Jury

ROAS = ["10.1.0.0/17 => 64500", "10.1.128.0/17 => 64501", "2001:db8::/32-48 => 64500"]
LOW, HIGH, SIX = "AS64500,10.1.0.0/17,17", "AS64501,10.1.128.0/17,17", "AS64500,2001:db8::/32,48"
EXTRA_ROA, EXTRA = "10.1.2.0/24 => 64502", "AS64502,10.1.2.0/24,24"
REGISTRY = """\
cas:
  root: {trust_anchor: true, resources: [10.0.0.0/8, '2001:db8::/32', AS64496-AS64511]}
  rir: {parent: root, resources: [10.0.0.0/8, '2001:db8::/32', AS64496-AS64511]}
"""


class Pair:
    """Our instance and Krill, each with a repository, under the trust anchor of one of them."""

    def __init__(self, lab, site, krill, anchor):
        self.site, self.krill = site, krill
        watched = SimpleNamespace(path=site.path, public=site.public, hours=0, tal=anchor.tal)
        self.jury = Jury(lab, watched, programs=["routinator"], other=krill)
        self.fort = Jury(lab, watched, programs=["fort"], transports=["rsync"], other=krill)

    def synchronise(self):
        self.krill.call_peers()
        self.site.run("renew")
        self.krill.finish_tasks()

    def expect(self, *payloads):
        self.synchronise()
        self.jury.expect(set(payloads))
        # Each activation here is an emergency, which is a problem until the old key is revoked.
        is_retiring = any(ca["phase"] == "retiring" for ca in self.site.json("rollover", "status", "--all")["cas"])
        problems = self.site.json("status", "--check", status=int(is_retiring))["problems"]
        assert [it["code"] for it in problems] == ["retired_key_certified"] * is_retiring
        self.site.run("audit")

    def accept_loss(self, ca):
        self.synchronise()
        self.site.run("status", "--check", status=1)
        self.site.run("acknowledge", ca)

    def publish_ours_at_krill(self, ca, gateway=None):
        request = hand_over(self.site.run("repository", "request", ca).stdout, self.krill, "request.xml")
        response = self.krill.run("pubserver", "publishers", "add", "--request", request, "--publisher", "our-" + ca)
        response = gateway.interpose(response) if gateway else response
        self.site.run("repository", "use", ca, hand_over(response, self.site, "repository-response.xml"))

    def publish_krills_here(self, ca):
        request = hand_over(self.krill.run("repo", "request", "--ca", ca), self.site, "request.xml")
        self.configure_krill(ca, self.site.run("publisher", "add", request).stdout)

    def publish_krills_at_krill(self, ca):
        request = hand_over(self.krill.run("repo", "request", "--ca", ca), self.krill, "request.xml")
        self.configure_krill(ca, self.krill.run("pubserver", "publishers", "add", "--request", request))

    def configure_krill(self, ca, response):
        self.krill.run("repo", "configure", "--ca", ca, "--response", hand_over(response, self.krill, "repository.xml"))

    def certify_by_krill(self, parent, child, request, *resources):
        self.krill.finish_tasks()
        return self.krill.run("children", "add", "--ca", parent, "--child", child,
                              "--request", hand_over(request, self.krill, "request.xml"), *resources)

    def give_krill_a_parent(self, ca, parent, response):
        self.krill.run("parents", "add", "--ca", ca, "--parent", parent,
                       "--response", hand_over(response, self.krill, "parent.xml"))

    def roll_ours(self, ca, *payloads):
        for step in (["start"], ["activate", "--emergency"], ["finish"]):
            self.site.run("rollover", *step, ca)
            self.expect(*payloads)
        assert self.site.json("rollover", "status", ca)["phase"] == "active"

    def finish_our_move(self, ca, *payloads):
        self.expect(*payloads)
        self.site.run("rollover", "activate", ca, "--emergency")
        self.expect(*payloads)
        self.expect(*payloads)
        assert self.site.json("rollover", "status", ca)["phase"] == "active"

    def roll_krills(self, ca, *payloads):
        self.krill.run("keyroll", "init", "--ca", ca)
        self.finish_krills_roll(ca, *payloads)

    def finish_krills_roll(self, ca, *payloads):
        self.expect(*payloads)
        assert self.krill.key_states(ca) == ["roll_new"]
        self.krill.run("keyroll", "activate", "--ca", ca)
        self.expect(*payloads)
        assert self.krill.key_states(ca) == ["active"]


def kinds(site, directory):
    return sorted(name.rsplit(".", 1)[1] for name in site.files(site.tree / directory))


def holding(roas):
    return ["crl", "mft"] + ["roa"] * roas


@pytest.fixture
def krill(lab, scratch):
    with Krill(lab, scratch / "krill") as running:
        yield running


@pytest.fixture
def under_krill(lab, scratch, krill):
    """Krill's CA `nir` is ready for children, and our `isp` has no parent yet."""
    site = serving_site(scratch / "member", "cas:\n  isp: {parent: remote}\n", more="peers: {timeout: 5m}")
    pair = Pair(lab, site, krill, anchor=krill)
    krill.run("add", "--ca", "nir")
    pair.publish_krills_at_krill("nir")
    pair.give_krill_a_parent("nir", "testbed", pair.certify_by_krill(
        "testbed", "nir", krill.run("parents", "request", "--ca", "nir"),
        "--ipv4", "10.0.0.0/8", "--ipv6", "2001:db8::/32", "--asn", "AS64496-AS64511"))
    return pair


@pytest.fixture
def over_krill(lab, scratch, krill):
    """Krill's CA `isp` is the child of our `rir`, and publishes here."""
    site = serving_site(scratch / "registry", REGISTRY)
    pair = Pair(lab, site, krill, anchor=site)
    with Daemon(site) as site.daemon:
        krill.run("add", "--ca", "isp")
        pair.publish_krills_here("isp")
        request = hand_over(krill.run("parents", "request", "--ca", "isp"), site, "request.xml")
        pair.give_krill_a_parent("isp", "rir", site.run(
            "child", "add", "rir", "isp", request, "--resources", "10.1.0.0/17").stdout)
        yield pair


def test_we_are_krills_child_and_publisher(under_krill):
    pair, site, krill = under_krill, under_krill.site, under_krill.krill
    site.run("roa", "add", "isp", *ROAS)
    pair.publish_ours_at_krill("isp")
    response = pair.certify_by_krill("nir", "isp", site.run("parent", "request", "isp").stdout, "--ipv4", "10.1.0.0/17")
    site.run("parent", "add", "isp", hand_over(response, site, "parent-response.xml"))
    pair.expect(LOW)

    def resize(*resources):
        krill.run("children", "update", "--ca", "nir", "--child", "isp", *resources)

    resize("--ipv4", "10.1.0.0/16", "--ipv6", "2001:db8::/32", "--asn", "AS64500")
    site.run("roa", "add", "isp", EXTRA_ROA)
    pair.expect(LOW, HIGH, SIX, EXTRA)
    pair.roll_ours("isp", LOW, HIGH, SIX, EXTRA)
    pair.roll_krills("nir", LOW, HIGH, SIX, EXTRA)
    resize("--ipv4", "10.1.0.0/17")
    pair.accept_loss("isp")
    pair.expect(LOW, EXTRA)
    assert kinds(krill, "our-isp") == holding(2)

    site.run("repository", "use", "isp", "--local")
    pair.finish_our_move("isp", LOW, EXTRA)
    assert (kinds(krill, "our-isp"), kinds(site, "isp")) == ([], holding(2))
    site.run("repository", "use", "isp", "repository-response.xml")
    pair.finish_our_move("isp", LOW, EXTRA)
    assert (kinds(krill, "our-isp"), kinds(site, "isp")) == (holding(2), [])

    krill.stop()
    assert "not public" in site.run("roa", "remove", "isp", EXTRA_ROA, status=1).stderr
    assert "the parent nir of isp" in site.run("renew", status=1).stderr
    pair.jury.expect({LOW, EXTRA})
    krill.start()
    pair.expect(LOW)

    # We are away while Krill changes its key and our resources.
    resize("--ipv4", "10.1.0.0/16")
    for step in ("init", "activate"):
        krill.run("keyroll", step, "--ca", "nir")
        krill.call_peers()
    pair.jury.expect({LOW})
    pair.expect(LOW, HIGH)

    # Our parent moves, as it happens to our own server.
    with Daemon(site):
        pair.publish_krills_here("nir")
        pair.finish_krills_roll("nir", LOW, HIGH)
        assert (kinds(krill, "nir"), kinds(site, "publishers/nir")) == ([], ["cer", "crl", "mft"])

        site.run("parent", "remove", "isp", "nir")
        pair.accept_loss("isp")
        pair.expect()
        assert (kinds(krill, "our-isp"), kinds(site, "publishers/nir")) == ([], holding(0))


def test_we_are_krills_parent_and_publication_server(over_krill):
    pair, site, krill = over_krill, over_krill.site, over_krill.krill

    def change_roas(verb, *roas):
        delta = hand_over("".join(f"{verb}: {roa}\n" for roa in roas), krill, "delta.txt")
        krill.run("roas", "update", "--ca", "isp", "--delta", delta)

    def resize(resources):
        site.run("child", "update", "rir", "isp", "--resources", resources)

    pair.expect()
    change_roas("A", ROAS[0])
    pair.expect(LOW)
    resize("10.1.0.0/16,2001:db8::/32,AS64500")
    pair.expect(LOW)
    change_roas("A", *ROAS[1:], EXTRA_ROA)
    pair.expect(LOW, HIGH, SIX, EXTRA)
    pair.roll_krills("isp", LOW, HIGH, SIX, EXTRA)
    pair.roll_ours("rir", LOW, HIGH, SIX, EXTRA)
    resize("10.1.0.0/17")
    pair.expect(LOW, EXTRA)
    assert kinds(site, "publishers/isp") == holding(2)

    site.daemon.stop()
    change_roas("R", EXTRA_ROA)
    krill.call_peers()
    pair.jury.expect({LOW, EXTRA})
    site.daemon.start()
    pair.expect(LOW)

    # Krill is away while we change our key and its resources.
    krill.stop()
    resize("none")
    pair.jury.expect(set())
    resize("10.1.0.0/16")
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        site.run("rollover", *step, "rir")
        pair.jury.expect({LOW})
    krill.start()
    pair.expect(LOW, HIGH)

    pair.publish_krills_at_krill("isp")
    pair.finish_krills_roll("isp", LOW, HIGH)
    assert (kinds(site, "publishers/isp"), kinds(krill, "isp")) == ([], holding(2))
    pair.configure_krill("isp", site.run("publisher", "response", "isp").stdout)
    pair.finish_krills_roll("isp", LOW, HIGH)
    assert (kinds(site, "publishers/isp"), kinds(krill, "isp")) == (holding(2), [])

    # Its parent moves, as it happens to Krill's server.
    pair.publish_ours_at_krill("rir")
    pair.finish_our_move("rir", LOW, HIGH)
    assert (kinds(site, "rir"), kinds(krill, "our-rir")) == ([], ["cer", "crl", "mft"])

    krill.run("parents", "remove", "--ca", "isp", "--parent", "rir")
    pair.expect()
    assert (kinds(site, "publishers/isp"), kinds(krill, "our-rir")) == ([], holding(0))


def numbered(count):
    return ([f"10.1.{number}.0/24 => 64500" for number in range(count)],
            {f"AS64500,10.1.{number}.0/24,24" for number in range(count)})


def become_krills_child(pair):
    request = pair.site.run("parent", "request", "isp").stdout
    response = pair.certify_by_krill("nir", "isp", request, "--ipv4", "10.1.0.0/16")
    pair.site.run("parent", "add", "isp", hand_over(response, pair.site, "parent-response.xml"))


def test_every_query_to_a_krill_with_a_limit_leaves_the_repository_valid(under_krill):
    pair, site, krill = under_krill, under_krill.site, under_krill.krill
    roas, payloads = numbered(20)
    krill.limit_queries(30_000)
    with Gateway() as gateway:
        pair.publish_ours_at_krill("isp", gateway)
        become_krills_child(pair)
        pair.expect()
        with gateway.judged(pair.jury, krill.finish_tasks, set(), payloads):
            site.run("roa", "add", "isp", *roas)
        assert gateway.refused and len(gateway.accepted) > 1
        site.run("rollover", "start", "isp")
        pair.expect(*payloads)
        with gateway.judged(pair.jury, krill.finish_tasks, payloads, payloads):
            site.run("rollover", "activate", "isp", "--emergency")
        assert len(gateway.accepted) > 2
        site.run("rollover", "finish", "isp")
        pair.expect(*payloads)


def test_krills_limit_is_learnt_from_its_own_answer(under_krill):
    """Krill answers before it has read the query. The query is large enough to fill the socket's buffers."""
    pair, site, krill = under_krill, under_krill.site, under_krill.krill
    roas, payloads = numbered(256)
    krill.limit_queries(150_000)
    site.run("roa", "add", "isp", *roas)
    pair.publish_ours_at_krill("isp")
    become_krills_child(pair)
    repository, = site.json("repository", "list")["repositories"]
    assert (repository["lastError"], repository["behindSince"]) == (None, None)
    pair.expect(*payloads)
    pair.roll_ours("isp", *payloads)
    site.run("roa", "remove", "isp", *roas[1:])
    pair.expect("AS64500,10.1.0.0/24,24")
    assert kinds(krill, "our-isp") == holding(1)


def test_our_space_at_krill_moves(under_krill):
    pair, site, krill = under_krill, under_krill.site, under_krill.krill
    site.run("roa", "add", "isp", ROAS[0])
    pair.publish_ours_at_krill("isp")
    become_krills_child(pair)
    pair.expect(LOW)
    krill.run("pubserver", "publishers", "remove", "--publisher", "our-isp")
    response = krill.run("pubserver", "publishers", "add", "--request", hand_over(
        site.run("repository", "request", "isp").stdout, krill, "request.xml"), "--publisher", "OUR-isp")
    site.run("renew", status=1)
    site.run("repository", "use", "isp", hand_over(response, site, "repository-response.xml"))
    for command in (["rollover", "activate", "isp", "--emergency"], ["renew"]):
        site.run(*command, status=None)
        krill.finish_tasks()
        assert kinds(krill, "OUR-isp") == holding(1)
    pair.expect(LOW)


@pytest.fixture
def krill_with_a_roa(over_krill):
    over_krill.expect()
    delta = hand_over(f"A: {ROAS[0]}\n", over_krill.krill, "delta.txt")
    over_krill.krill.run("roas", "update", "--ca", "isp", "--delta", delta)
    over_krill.expect(LOW)
    return over_krill


def found_by_fort(pair):
    pair.site.run("renew")
    pair.krill.finish_tasks()
    pair.fort.serve()
    return pair.fort.validators[0].run(pair.fort.tal)[0]


@pytest.mark.parametrize("end", ["activate", "abort"])
def test_a_krill_child_that_calls_while_we_move_never_loses_a_payload(krill_with_a_roa, end):
    pair, site, krill = krill_with_a_roa, krill_with_a_roa.site, krill_with_a_roa.krill
    pair.publish_ours_at_krill("rir")
    assert found_by_fort(pair) == {LOW}
    krill.call_peers()
    assert found_by_fort(pair) == {LOW} and krill.key_states("isp") == ["active", "active"]
    assert "runs Krill" not in site.run("rollover", end, "rir", *["--emergency"] * (end == "activate")).stdout
    assert found_by_fort(pair) == {LOW}
    pair.synchronise()
    pair.expect(LOW)
    pair.fort.expect({LOW})
    assert krill.key_states("isp") == ["active"] and kinds(site, "publishers/isp") == holding(1)


def test_a_krill_child_that_missed_our_move_recovers_at_its_next_call(krill_with_a_roa):
    pair, site, krill = krill_with_a_roa, krill_with_a_roa.site, krill_with_a_roa.krill
    pair.publish_ours_at_krill("rir")
    site.hours = 25
    assert "waits for children" in site.run("rollover", "advance", "rir", "--dry-run").stdout
    site.hours = 73
    assert "waits for children" not in site.run("rollover", "advance", "rir", "--dry-run").stdout
    site.hours = 0
    assert "runs Krill" in site.run("rollover", "activate", "rir", "--emergency").stdout
    assert found_by_fort(pair) == set()
    krill.call_peers()
    assert found_by_fort(pair) == {LOW}
    pair.expect(LOW)
    pair.fort.expect({LOW})


def test_a_krill_child_asks_again_for_a_certificate_that_we_no_longer_list(krill_with_a_roa):
    pair, site = krill_with_a_roa, krill_with_a_roa.site
    site.run("child", "remove", "rir", "isp", "--allow-withdrawals")
    request = hand_over(pair.krill.run("parents", "request", "--ca", "isp"), site, "request.xml")
    site.run("child", "add", "rir", "isp", request, "--resources", "10.1.0.0/17")
    pair.jury.expect(set())
    pair.expect(LOW)
    certificates = site.files(site.tree / "rir")
    pair.expect(LOW)
    assert site.files(site.tree / "rir") == certificates


def import_from_krill(krill, site):
    """As the provider's guide says. Either format will do."""
    for form in ("json", "text"):
        listing = hand_over(krill.run("--format", form, "roas", "list", "--ca", "isp"), site, "roas." + form)
        site.run("roa", "import", "isp", listing)
        assert site.json("status")["cas"][0]["dormant"] == len(ROAS)


@pytest.mark.parametrize("account", ["own", "same"])
def test_we_replace_krill(scratch, over_krill, account):
    pair, registry, krill = over_krill, over_krill.site, over_krill.krill
    resources = "10.1.0.0/16,2001:db8::/32"
    registry.run("child", "update", "rir", "isp", "--resources", resources)
    pair.synchronise()
    krill.run("roas", "update", "--ca", "isp", "--delta",
              hand_over("".join(f"A: {roa} # a comment\n" for roa in ROAS), krill, "delta.txt"))
    pair.expect(LOW, HIGH, SIX)
    krills = registry.files(registry.tree / "publishers/isp")

    site = serving_site(scratch / "member", "cas:\n  isp: {parent: remote}\n", header="")
    import_from_krill(krill, site)
    hand_over(site.run("repository", "request", "isp").stdout, registry, "publisher.xml")
    hand_over(site.run("parent", "request", "isp").stdout, registry, "child.xml")
    name = "isp" if account == "same" else "new"
    if account == "same":
        registry.run("publisher", "update", name, "--request", "publisher.xml")
        registry.run("child", "update", "rir", name, "--request", "child.xml")
    else:
        registry.run("publisher", "add", "publisher.xml", "--name", name)
        registry.run("child", "add", "rir", name, "child.xml", "--resources", resources)
    site.run("repository", "use", "isp", hand_over(registry.run("publisher", "response", name).stdout, site, "r.xml"))
    site.run("parent", "add", "isp", hand_over(registry.run("child", "response", "rir", name).stdout, site, "p.xml"))
    pair.expect(LOW, HIGH, SIX)
    assert krills.items() <= registry.files(registry.tree / "publishers/isp").items()
    assert kinds(registry, f"publishers/{name}/isp") == holding(3)
    assert kinds(registry, "rir").count("cer") == 2

    if account == "same":
        assert krill.json("parents", "statuses", "--ca", "isp")["rir"]["last_exchange"]["result"] != "Success"
        krill.run("delete", "--ca", "isp")
        site.run("repository", "use", "isp", "r.xml", "--take-over")
        assert kinds(registry, "rir").count("cer") == 2
        registry.run("child", "remove", "rir", "isp")
        registry.run("child", "add", "rir", "isp", "child.xml", "--resources", resources)
        site.run("renew")
    else:
        krill.run("delete", "--ca", "isp")
    pair.expect(LOW, HIGH, SIX)
    assert kinds(registry, "publishers") == holding(3)
    assert kinds(registry, "rir").count("cer") == 1
