"""Accidents of a parent, with a real Krill above us or below us."""

import pytest

from harness.daemon import Daemon
from harness.delegation import enrol_child, enrol_publisher, hand_over, serving_site
from test_krill import HIGH, LOW, Pair, krill, under_krill  # noqa: F401

FAMILY = """\
cas:
  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500]}
  shop: {parent: isp, resources: [10.1.128.0/17], roas: [10.1.128.0/17 => AS64501]}
"""


def fates(site, ca):
    return {key["keyId"]: key["fate"] for key in site.json("key", "list", ca)["keys"]}


def enrol_family(pair):
    site = pair.site
    site.edit("cas:\n  isp: {parent: remote}\n", FAMILY)
    site.run("apply")
    pair.publish_ours_at_krill("isp")
    response = pair.certify_by_krill("nir", "isp", site.run("parent", "request", "isp").stdout, "--ipv4", "10.1.0.0/16")
    site.run("parent", "add", "isp", hand_over(response, site, "parent-response.xml"))
    pair.expect(LOW, HIGH)


def resize_nir(pair, prefix):
    pair.krill.run("children", "update", "--ca", "testbed", "--child", "nir", "--ipv4", prefix)
    pair.krill.call_peers()


def test_a_class_that_krill_drops_for_a_while_returns_with_the_same_keys(under_krill):  # noqa: F811
    pair, site = under_krill, under_krill.site
    enrol_family(pair)
    before = fates(site, "isp"), fates(site, "shop")
    resize_nir(pair, "10.2.0.0/16")
    pair.synchronise()
    pair.jury.expect(set())
    assert [*fates(site, "isp").values(), *fates(site, "shop").values()] == ["suspended"] * 2
    resize_nir(pair, "10.0.0.0/8")
    pair.expect(LOW, HIGH)
    assert (fates(site, "isp"), fates(site, "shop")) == before

    resize_nir(pair, "10.2.0.0/16")
    pair.synchronise()
    site.run("key", "discard", "isp")
    resize_nir(pair, "10.0.0.0/8")
    pair.expect(LOW, HIGH)
    assert list(fates(site, "isp").values()) == ["revoked", "active"]


def test_krill_renames_its_class_when_it_gets_its_own_back(under_krill):  # noqa: F811
    pair, site, other = under_krill, under_krill.site, under_krill.krill
    enrol_family(pair)
    shop, names = fates(site, "shop"), set(other.json("show", "--ca", "nir")["resource_classes"])
    other.run("parents", "remove", "--ca", "nir", "--parent", "testbed")
    pair.synchronise()
    assert list(fates(site, "isp").values()) == ["suspended"]
    pair.give_krill_a_parent("nir", "testbed", other.run("children", "response", "--ca", "testbed", "--child", "nir"))
    pair.expect(LOW, HIGH)
    assert names.isdisjoint(other.json("show", "--ca", "nir")["resource_classes"])
    assert fates(site, "shop") == shop and list(fates(site, "isp").values()) == ["revoked", "active"]
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        site.run("rollover", *step, "isp")
    pair.expect(LOW, HIGH)
    assert list(fates(site, "isp").values()) == ["revoked", "revoked", "active"]


@pytest.mark.parametrize("left", ["none", "10.1.128.0/17"])
def test_a_krill_child_that_polls_while_we_lack_its_share_loses_nothing(
        lab, scratch, registry, krill, left):  # noqa: F811
    site = serving_site(scratch / "member", "cas:\n  isp: {parent: remote}\n", header="")
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")
    pair = Pair(lab, registry, krill, anchor=registry)

    def resize(resources):
        registry.run("child", "update", "rir", "isp", "--resources", resources)
        site.run("renew")
        registry.run("renew")

    with Daemon(site):
        krill.run("add", "--ca", "deep")
        pair.publish_krills_at_krill("deep")
        request = hand_over(krill.run("parents", "request", "--ca", "deep"), site, "request.xml")
        pair.give_krill_a_parent("deep", "isp", site.run(
            "child", "add", "isp", "deep", request, "--resources", "10.1.0.0/17").stdout)
        krill.call_peers()
        krill.run("roas", "update", "--ca", "deep", "--add", "10.1.0.0/17 => 64500")
        site.run("renew")
        pair.expect(LOW)
        resize(left)
        krill.call_peers()
        pair.jury.expect(set())
    resize("10.1.0.0/16")
    pair.jury.expect({LOW})
