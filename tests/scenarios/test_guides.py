"""The guides, with the examples that they start from."""

from harness.daemon import Daemon
from harness.guides import Guide, carry, example_site
from harness.lab import Jury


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
