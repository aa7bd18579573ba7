"""A real Krill as a publisher whose objects pass the server's limit."""

from harness.daemon import Daemon
from harness.delegation import hand_over, serving_site
from harness.krill import Krill
from harness.lab import Jury

LOW, HIGH = "AS64500,10.1.0.0/17,17", "AS64500,10.1.128.0/17,17"


def test_krill_publishes_a_large_object(lab, scratch):
    site = serving_site(scratch / "registry", more="publishers: {max_object_size: 1MB}")
    with Krill(lab, scratch / "krill") as krill, Daemon(site) as daemon:
        krill.run("add", "--ca", "isp")
        request = hand_over(krill.run("repo", "request", "--ca", "isp"), site, "request.xml")
        response = hand_over(site.run("publisher", "add", request).stdout, krill, "response.xml")
        krill.run("repo", "configure", "--ca", "isp", "--response", response)
        request = hand_over(krill.run("parents", "request", "--ca", "isp"), site, "request.xml")
        response = site.run("child", "add", "rir", "isp", request, "--resources", "10.1.0.0/16,AS64500-AS64501").stdout
        krill.run("parents", "add", "--ca", "isp", "--parent", "rir",
                  "--response", hand_over(response, krill, "response.xml"))
        jury = Jury(lab, site, programs=["routinator"], transports=["rrdp"])

        def expect(payloads, providers):
            krill.call_peers()
            site.run("renew")
            jury.expect(payloads)
            assert sorted(len(aspa["providers"]) for aspa in jury.validators[0].report()["aspas"]) == providers

        def declare(customer, count):
            providers = ", ".join(f"AS{100_000 + number}" for number in range(count))
            krill.run("aspas", "add", "--ca", "isp", "--aspa", f"AS{customer} => {providers}")

        def set_limit(old, new):
            site.edit(f"max_object_size: {old}", f"max_object_size: {new}")
            assert daemon.reload()

        expect(set(), [])
        krill.run("roas", "update", "--ca", "isp", "--add", "10.1.0.0/17 => 64500")
        declare(64500, 1000)
        expect({LOW}, [1000])

        # What is stored stays, and is replaced by a larger version.
        set_limit("1MB", "4kB")
        declare(64500, 1001)
        krill.run("roas", "update", "--ca", "isp", "--add", "10.1.128.0/17 => 64500")
        expect({LOW, HIGH}, [1001])

        # A new one is refused, which Krill's operator can read, and costs nothing that is published.
        declare(64501, 900)
        expect({LOW, HIGH}, [1001])
        assert "max_object_size" in krill.run("repo", "status", "--ca", "isp")

        set_limit("4kB", "1MB")
        expect({LOW, HIGH}, [900, 1001])
