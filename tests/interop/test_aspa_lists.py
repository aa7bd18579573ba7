"""The lists that Krill and Routinator really print import as what they say."""

from harness.krill import Krill
from harness.lab import Jury
from harness.site import PAYLOADS, shell

ASPAS = [{"customer": 64500, "providers": [1, 4200000000]}, {"customer": 64502, "providers": [0]}]
STATEMENTS = ["AS64500 => AS1, AS4200000000", "AS64502 => AS0"]


def test_krills_aspas_and_comments(lab, scratch, published):
    with Krill(lab, scratch / "krill") as krill:
        krill.finish_tasks()
        for statement in STATEMENTS:
            krill.run("aspas", "add", "--ca", "testbed", "--aspa", statement)
        krill.run("roas", "update", "--ca", "testbed", "--add", "10.1.1.0/24 => 64500 # Berlin, rack 7")
        for form in ("text", "json"):
            published.run("aspa", "import", "isp", "-",
                          stdin=krill.run("--format", form, "aspas", "list", "--ca", "testbed"))
            assert published.json("aspa", "list", "isp")["aspas"] == ASPAS
            published.run("aspa", "remove", "isp", "AS64500", "AS64502")
            plan = published.json("roa", "import", "isp", "-", "--dry-run",
                                  stdin=krill.run("--format", form, "roas", "list", "--ca", "testbed"))
            assert [it["comment"] for it in plan["changes"]] == ["Berlin, rack 7"]


def test_routinators_aspas(lab, published):
    published.run("aspa", "set", "isp", *STATEMENTS)
    jury = Jury(lab, published, programs=["routinator"], transports=["rrdp"])
    jury.expect(PAYLOADS)
    validator, = jury.validators
    command = validator.command(validator.home / "tals" / "lab.tal")
    for form in ("json", "jsonext", "slurm2"):
        shell(*(form if word == "json" else word for word in command))
        published.run("aspa", "remove", "isp", "AS64500", "AS64502")
        published.run("aspa", "import", "isp", validator.output / "json")
        # In SLURM, Routinator gives the trust anchor's name as the comment.
        comment = {"comment": "lab"} if form == "slurm2" else {}
        assert published.json("aspa", "list", "isp")["aspas"] == [it | comment for it in ASPAS]
