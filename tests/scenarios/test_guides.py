"""The guides, with the examples that they start from."""

import re

import pytest

from harness.daemon import Daemon
from harness.guides import Guide, carry, example_site
from harness.lab import Jury
from harness.site import PAYLOADS, THREE_LEVELS


def test_the_provider_enrols_with_the_registry(lab, scratch):
    provider = example_site(scratch / "provider", "provider/press.yaml")
    registry = example_site(scratch / "registry", "members/press.yaml")
    hosted = {"AS64502,10.2.0.0/16,16"}
    own = hosted | {"AS64500,10.1.0.0/17,17", "AS64500,2001:db8:1::/48,48", "AS64500,10.1.64.0/24,24"}

    with Guide("provider.md") as providers, Guide("registry.md") as registries:
        registries.follow("Start", registry)
        jury = Jury(lab, registry)
        with Daemon(registry):
            providers.follow("Ask", provider)
            carry(provider, registry, "child-request.xml", "publisher-request.xml")
            registries.follow("Admit a member", registry)
            carry(registry, provider, "parent-response.xml", "repository-response.xml")
            providers.follow("Enrol", provider)
            providers.follow("Keep it running", provider)
            registry.run("renew")
            jury.expect(own | {"AS64501,10.1.128.0/20,20"})

            registries.follow("Change a member", registry)
            provider.run("renew")
            registry.run("renew")
            jury.expect(own)
            registries.follow("Remove a member", registry)
            jury.expect(hosted)


def test_keys_are_rolled_by_script(lab, site):
    def rollover():
        return site.json("rollover", "status", "acme")

    def follow(heading, phase, index=0):
        output = guide.follow(heading, site, index).stdout
        assert rollover()["phase"] == phase
        jury.expect({"AS64500,10.1.0.0/16,16", "AS64500,2001:db8:1::/48,48"})
        return output

    with Guide("scripted-rollover.md") as guide:
        guide.follow("Practise", site)
        jury = Jury(lab, site, programs=["rpki-client"], transports=["rrdp"])
        follow("Start", "staging")
        follow("Call it off", "active")
        follow("Start", "staging")
        second = rollover()["newKey"]
        assert "still staging" in follow("Complete", "staging")

        site.hours = 25
        # A write-out mends what manifests list, but leaves a file that it does not know.
        site.run("rollover", "activate", "acme")
        (site.tree / "acme" / "stray.roa").write_bytes(b"damaged")
        with pytest.raises(AssertionError, match="stray.roa"):
            guide.follow("Complete", site)
        assert rollover()["phase"] == "retiring"
        site.run("audit", "--repair")
        for _ in range(2):
            follow("Complete", "active")
            assert rollover()["currentKey"] == second

        follow("Roll every CA", "staging")
        third = rollover()["newKey"]
        follow("Roll every CA", "staging", 1)
        site.hours = 50
        site.run("renew")
        follow("Roll every CA", "retiring", 1)
        follow("Roll every CA", "active", 1)
        assert rollover()["currentKey"] == third

        follow("Replace a compromised key", "active")
        assert rollover()["currentKey"] != third


def test_the_upgrading_page_replaces_every_key_but_the_anchors(lab, site):
    def moduli():
        return {modulus for path, content in site.files().items() if path != "root.cer"
                for modulus in re.findall(rb"\x02\x82\x01\x01\x00(.{256})", content, re.DOTALL)}

    site.declare(THREE_LEVELS.replace(", roas: [10.0.0.0/16 => AS64496]", ""))
    site.run("apply")
    site.run("roa", "add", "root", "10.0.0.0/16 => AS64496")
    jury = Jury(lab, site)
    jury.expect(PAYLOADS)
    before = moduli()
    with Guide("upgrading.md") as guide:
        guide.follow("Keys from a program that forks", site)
        guide.follow("Keys from a program that forks", site, 1)
    # Those are the keys of three ROAs, three manifests and two CAs.
    assert len(before) == len(moduli()) == 8
    assert before.isdisjoint(moduli())
    jury.expect(PAYLOADS)
