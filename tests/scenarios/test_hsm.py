"""Keys in a PKCS#11 token."""

import shutil
import signal

import pytest

from harness.daemon import Daemon, settings
from harness.delegation import enrol_child, enrol_publisher, serving_site, settle
from harness.hsm import FAULTY, PIN, SOFTHSM, Token
from harness.lab import Jury, wait_until
from harness.site import PAYLOADS, ROOT, THREE_LEVELS, shell

ROA, PAYLOAD = "10.1.2.0/24 => AS64502", "AS64502,10.1.2.0/24,24"
SHOP_ROA, SHOP_PAYLOAD = "10.1.129.0/24 => AS64501", "AS64501,10.1.129.0/24,24"
ISP_IN_TOKEN = THREE_LEVELS.replace("isp: {", "isp: {key_store: main, ")


@pytest.fixture
def token(scratch, site):
    made = Token(scratch / "hsm")
    site.environment |= made.environment
    return made


def declare(site, token, cas=ISP_IN_TOKEN, module=SOFTHSM, keys="", more=""):
    site.declare(cas, settings(keys=f"ca: fast, pool: 5, hsms: {{main: {token.setting(module)}}}, {keys}", more=more))


@pytest.fixture
def faulty(site, token):
    """Only isp has its key in the token, which is reached through the module that can misbehave."""
    declare(site, token, module=FAULTY)
    site.run("apply")
    return site


def roll(site, ca, check=lambda: None):
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        site.run("rollover", *step, ca)
        check()


def states(site, status=0):
    return sorted(key["state"] for key in site.json("hsm", "list", status=status)["keys"])


def audited(site):
    site.run("status", "--check")
    site.run("audit")


def test_rollovers_move_cas_between_software_and_a_token(lab, site, token):
    declare(site, token, THREE_LEVELS.replace("shop: {", "shop: {key_store: software, "), keys="store: main")
    site.run("plan")
    assert list(token.directory.glob("*-*.object")) == []
    site.run("apply")
    jury = Jury(lab, site, transports=("rrdp",))
    jury.expect(PAYLOADS)
    assert token.owners() == ["isp", "root"]
    assert site.sql("SELECT key_id FROM private_keys") == [(site.json("rollover", "status", "shop")["currentKey"],)]
    for key in site.json("hsm", "list")["keys"]:
        described = token.p11tool("--info", key["uri"])
        assert f"rpki-press {key['ca']} " in described and "RSA-2048" in described
        assert "CKA_NEVER_EXTRACTABLE" in described and "CKA_SENSITIVE" in described

    site.edit("isp: {", "isp: {key_store: software, ")
    site.edit("shop: {key_store: software, ", "shop: {")
    site.run("apply")
    assert "a key of isp, shop is not in the key store that is set for it" in site.run("status").stdout
    roll(site, "--all", lambda: jury.expect(PAYLOADS))
    assert token.owners() == ["root", "shop"]
    assert site.sql("SELECT key_id FROM private_keys") == [(site.json("rollover", "status", "isp")["currentKey"],)]
    assert "Warning" not in site.run("status").stdout

    site.run("rollover", "start", "shop")
    assert token.owners() == ["root", "shop", "shop"]
    site.run("rollover", "abort", "shop")
    assert token.owners() == ["root", "shop"]
    audited(site)


def test_an_anchor_rolls_into_a_token(lab, site, token):
    declare(site, token, THREE_LEVELS)
    site.run("apply")
    site.edit("root: {", "root: {key_store: main, ")
    site.run("apply")
    site.run("rollover", "start", "root")
    site.run("backup", "staging.db")
    site.run("rollover", "abort", "root")
    assert token.owners() == []
    site.run("restore", "staging.db", "--allow-withdrawals")
    site.run("rollover", "start", "root")
    site.hours = 31 * 24
    for command in (["renew"], ["rollover", "activate", "root"], ["rollover", "finish", "root"], ["backup", "new.db"]):
        site.run(*command)
    assert token.owners() == ["root"]
    Jury(lab, site, transports=("rrdp",)).expect(PAYLOADS)

    shutil.rmtree(token.directory)
    token.initialise("rpki")
    assert "does not have the key" in site.run("restore", "new.db", "--allow-withdrawals", status=1).stderr


def test_a_missing_token_fails_only_those_that_need_it(lab, site, token):
    declare(site, token)
    site.run("apply")
    jury = Jury(lab, site, transports=("rsync",))
    with token.unplugged():
        checked = site.run("status", "--check", status=1).stdout
        assert "the HSM main cannot be used: no token matches its URI (needed by isp)" in checked
        site.run("status", "--check", "shop")
        assert "isp: the HSM main cannot be used" in site.run("roa", "add", "isp", ROA, status=1).stderr
        site.run("roa", "add", "shop", SHOP_ROA)
        site.edit("cas:\n", "cas:\n  a: {parent: root, resources: [10.2.0.0/16], key_store: main}\n"
                            "  b: {parent: root, resources: [10.3.0.0/16]}\n")
        assert "a: the HSM main cannot be used" in site.run("apply", status=1).stderr
        assert {ca["name"] for ca in site.json("status")["cas"]} == {"root", "isp", "shop", "b"}
        before = site.files()
        site.hours = 24
        site.run("renew", status=1)
        renewed = {path.split("/")[0] for path, content in site.files().items() if content != before.get(path)}
        assert renewed == {"root", "shop", "b"}
        jury.expect(PAYLOADS | {SHOP_PAYLOAD})
    site.run("renew")
    site.run("apply")
    assert token.owners() == ["a", "isp"]
    audited(site)

    token.p11tool("--batch", "--delete", site.json("hsm", "list")["keys"][0]["uri"])
    assert "the HSM main does not have the key" in site.run("status", "--check", status=1).stdout
    assert states(site, 1) == ["in-use", "missing"]
    site.run("roa", "add", "isp", ROA)
    site.edit("hsms: {main:", "hsms: {renamed:")
    assert "the HSM main is not in the configuration" in site.run("status", "--check", status=1).stdout


def test_the_daemon_reopens_sessions_and_takes_a_key_store(lab, faulty, token):
    with Daemon(faulty) as daemon:
        def add(number, status=200):
            roa = {"prefix": f"10.1.{number}.0/24", "asn": 64502}
            return daemon.api("POST", "/cas/isp/roas", {"add": [roa]}, status=status)

        add(1)
        logins = token.logins()
        add(2)
        assert daemon.request("GET", "/health").status == 200 and token.logins() == logins
        for number, name in ((3, "drop-sessions"), (4, "log-out")):
            fault = token.fault(name)
            add(number)
            assert not fault.exists()
        assert token.logins() == logins + 2

        with token.unplugged():
            assert add(5, None) >= 500
            wait_until(lambda: daemon.request("GET", "/health").status == 503, "the loss to show")
            daemon.api("POST", "/cas/shop/roas", {"add": [{"prefix": "10.1.129.0/24", "asn": 64501}]})
        wait_until(lambda: add(5, None) == 200, "the token's return")

        new = {"name": "new", "parent": "root", "resources": ["10.2.0.0/16"]}
        assert "is no key store" in daemon.api("POST", "/cas", new | {"keyStore": "mian"}, status=400)["detail"]
        assert daemon.reload()
        daemon.api("POST", "/cas", new | {"keyStore": "main"})
        assert daemon.api("GET", "/cas/new")["keyStore"] == "main" and token.owners() == ["isp", "new"]
        daemon.api("PATCH", "/cas/new", {"keyStore": None})
        assert daemon.api("GET", "/cas/new")["keyStore"] is None
        daemon.api("DELETE", "/cas/new")
        assert token.owners() == ["isp"]
    added = {f"AS64502,10.1.{number}.0/24,24" for number in range(1, 6)}
    Jury(lab, faulty, transports=("rrdp",)).expect(PAYLOADS | added | {SHOP_PAYLOAD})


def test_a_command_finds_the_token_while_another_logs_in(faulty, token):
    logins = token.logins()
    token.fault("slow-login")
    first = faulty.start("hsm", "list")
    wait_until(lambda: token.logins() > logins, "the first login")
    faulty.run("roa", "add", "isp", ROA)
    assert first.wait() == 0, first.communicate()


def test_a_wrong_pin_is_tried_once(faulty, token):
    token.fault("hide-wrong-pins")
    token.pin_file.write_text("wrong-0815\n")
    logins = token.logins()
    commands = [("status", "--check"), ("roa", "add", "isp", ROA), ("hsm", "list"), ("rollover", "start", "isp")] * 2
    processes = [faulty.start(*command) for command in commands]
    outputs = ["".join(process.communicate()) for process in processes]
    assert all("refused the PIN" in output and "rpki-press hsm login main" in output for output in outputs), outputs
    with Daemon(faulty) as daemon:
        assert daemon.request("GET", "/health").status == 503 and daemon.reload()
        assert daemon.api("POST", "/cas/isp/rollover", {"step": "start"}, status=None) >= 500
        assert token.logins() == logins + 1

        outputs.append(faulty.run("hsm", "login", "main", status=1).stderr)
        token.pin_file.write_text(PIN)
        faulty.run("status", "--check", status=1)
        assert token.logins() == logins + 2
        outputs.append(faulty.run("hsm", "login", "main").stdout)
        wait_until(lambda: daemon.request("GET", "/health").status == 200, "the daemon to log in")
    faulty.run("backup", "backup.db")
    written = "".join(outputs).encode() + b"".join(faulty.files(faulty.path).values())
    assert PIN.encode() not in written and b"wrong-0815" not in written


def test_a_wrong_pin_from_another_machine_or_a_killed_login_counts_too(faulty, token):
    token.pin_file.write_text("wrong-0815")
    faulty.run("status", "--check", status=1)
    logins = token.logins()
    shutil.rmtree(faulty.path / "state" / "logins")
    assert "reports that it was given a wrong PIN" in faulty.run("status", "--check", status=1).stdout
    assert token.logins() == logins
    token.pin_file.write_text(PIN)
    faulty.run("hsm", "login", "main")

    for deaths, status in ((1, 0), (2, 1)):
        for _ in range(deaths):
            token.fault("die-in-login")
            faulty.run("status", "--check", status=-signal.SIGKILL)
        checked = faulty.run("status", "--check", status=status).stdout
    assert "two logins in a row ended without a verdict" in checked


def test_no_key_is_left_behind(faulty, token):
    for name, message in (("fail-to-sign", "C_Sign failed"), ("extractable", "can be extracted")):
        fault = token.fault(name)
        assert message in faulty.run("rollover", "start", "isp", status=1).stderr
        assert token.owners() == ["isp"]
        fault.unlink()

    token.fault("die-after-generating")
    faulty.run("rollover", "start", "isp", status=-signal.SIGKILL)
    token.fault("lose-generated")
    faulty.run("rollover", "start", "isp")
    faulty.run("rollover", "activate", "--emergency", "isp")
    token.fault("die-before-destroying")
    faulty.run("rollover", "finish", "isp", status=-signal.SIGKILL)
    assert token.owners() == ["isp"] * 3 and states(faulty) == ["in-use", "reserved", "retired"]

    with token.unplugged():
        faulty.run("renew")
    fault = token.fault("refuse-to-destroy")
    faulty.run("renew")
    assert "is not destroyed" in faulty.run("status", "--check", status=1).stdout
    fault.unlink()
    token.fault("log-out")
    faulty.run("renew")
    assert token.owners() == ["isp"] * 2 and states(faulty) == ["in-use", "reserved"]
    faulty.hours = 25
    faulty.run("renew")
    assert token.owners() == ["isp"] and states(faulty) == ["in-use"]
    audited(faulty)


def test_a_backup_from_an_anchors_rollover_outlives_the_old_key(site, token):
    declare(site, token, keys="store: main")
    site.run("apply")
    site.run("rollover", "start", "root")
    site.run("backup", "staging.db")
    site.run("rollover", "activate", "root", "--emergency")
    site.run("rollover", "finish", "root")
    tal = site.run("tal", "root").stdout
    site.run("restore", "staging.db")
    assert site.run("tal", "root").stdout == tal
    shutil.rmtree(site.public)
    assert "give it up" in site.run("restore", "staging.db", status=3).stderr
    site.run("restore", "staging.db", "--allow-withdrawals")
    assert site.run("tal", "root").stdout == tal
    audited(site)


def test_backups_name_what_they_lack_and_restores_destroy_nothing_newer(lab, faulty, token):
    (faulty.path / "passphrase").write_text("secret")
    listed = faulty.json("hsm", "list")["keys"]
    faulty.run("passphrase", "set", "passphrase")
    faulty.environment["RPKI_PRESS_PASSPHRASE"] = "secret"
    assert faulty.json("hsm", "list")["keys"] == listed
    token.fault("die-after-generating")
    faulty.run("rollover", "start", "isp", status=-signal.SIGKILL)
    with token.unplugged():
        assert f"isp, in main: {listed[0]['uri']}\n" in faulty.run("backup", "old.db").stdout
        assert [key["key"] for key in faulty.json("backup", "old.db")["keysNotContained"]] == [listed[0]["key"]]
        assert "the HSM main cannot be used" in faulty.run("restore", "old.db", status=1).stderr
    jury = Jury(lab, faulty, transports=("rrdp",))
    roll(faulty, "isp")
    jury.expect(PAYLOADS)

    # The backup's key is destroyed by now. The one after it, and the one that was reserved, are not the backup's.
    assert "keeps 2 keys that the backup does not name" in faulty.run("restore", "old.db").stdout
    faulty.hours = 25
    faulty.run("renew")
    assert token.owners() == ["isp"] * 3 and states(faulty) == ["in-use", "unknown", "unknown"]
    jury.expect(PAYLOADS)

    # The token is lost, and an empty one takes its place.
    faulty.run("backup", "new.db")
    shutil.rmtree(token.directory)
    token.initialise("rpki")
    assert "does not have the key" in faulty.run("restore", "new.db", status=3).stderr
    faulty.run("restore", "new.db", "--allow-withdrawals")
    assert token.owners() == ["isp"]
    jury.expect(PAYLOADS)


def test_identities_and_a_delegated_ca_in_a_token(lab, scratch, token):
    registry = serving_site(scratch / "registry")
    member = serving_site(scratch / "member", "cas:\n  isp: {parent: remote, roas: [%s]}\n" % ROA, header="")
    for site, choice in ((registry, "publication_store"), (member, "store")):
        site.environment |= token.environment
        site.edit("keys: {", f"keys: {{hsms: {{main: {token.setting()}}}, {choice}: main, ")
    with Daemon(registry):
        enrol_publisher(registry, member, "isp")
        enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
        assert token.owners() == ["isp", "isp identity", "publication server identity"]
        assert member.sql("SELECT * FROM private_keys") == []
        member.run("identity", "renew", "isp")
        member.run("backup", "old.db")
        roll(member, "isp", lambda: settle(member, registry))
        member.run("restore", "old.db", "--allow-withdrawals")
        settle(member, registry)
        Jury(lab, registry, transports=("rrdp",)).expect({PAYLOAD})
        member.run("status", "--check")
    registry.edit("publication_store: main", "publication_store: software")
    assert "the identity of the publication server is not in" in registry.run("status").stdout
    registry.run("identity", "replace", "--server")
    assert "publication server identity" not in token.owners()


def test_a_shared_state_needs_no_passphrase_for_keys_in_a_token(scratch, site, token):
    uri = shell(ROOT / "scripts" / "postgres", "start", scratch / "postgres", "-c fsync=off", text=True).strip()
    try:
        declare(site, token, keys="store: main", module=FAULTY, more=f"state: '{uri}'")
        token.fault("one-session")
        site.run("apply")
        roll(site, "isp")
        assert token.owners() == ["isp", "root", "shop"]
        assert len(site.json("backup", "backup.db")["keysNotContained"]) == 3
        for command in ("backup", "restore"):
            assert "not encrypted" not in site.run(command, "backup.db").stdout
        site.edit("shop: {", "shop: {key_store: software, ")
        site.run("apply")
        assert "unencrypted" in site.run("rollover", "start", "shop", status=3).stderr
        audited(site)
    finally:
        shell(ROOT / "scripts" / "postgres", "stop", scratch / "postgres")


def test_ways_to_name_the_token_and_its_pin(site, token):
    def check(entry, status=0):
        site.declare(ISP_IN_TOKEN, f"keys: {{ca: fast, hsms: {{main: {entry}}}}}\n")
        result = site.run("status", "--check", status=status)
        assert PIN not in result.stdout + result.stderr
        return result.stdout + result.stderr

    declare(site, token)
    site.run("apply")
    module = f"module-path={SOFTHSM}"
    check(f"{{uri: 'pkcs11:token=rpki?module-name=softhsm2&pin-source=file:{token.pin_file}'}}")
    assert "it has no PIN" in check(f"{{uri: 'pkcs11:token=rpki?{module}'}}", 1)
    site.environment["CREDENTIALS_DIRECTORY"] = str(token.path)
    assert "its PIN cannot be read" in check(f"{{uri: 'pkcs11:token=rpki?{module}'}}", 1)
    shutil.copy(token.pin_file, token.path / "rpki-press-pin-main")
    check(f"{{uri: 'pkcs11:model=SoftHSM%20v2?{module}'}}")
    token.initialise("second")
    for uri, status, message in ((f"pkcs11:model=SoftHSM%20v2?{module}", 1, "2 tokens match"),
                                 (f"pkcs11:token=second?{module}", 1, "does not have the key"),
                                 (f"pkcs11:token=rpki?module-path={token.path}/none.so", 1, "none.so"),
                                 ("pkcs11:token=rpki?module-name=none", 1, "no module named 'none'"),
                                 (f"pkcs11:token=rpki?{module}&pin-value={PIN}", 2, "press.yaml:4: the URI has a PIN"),
                                 (f"pkcs11:token=rpki;object=key?{module}", 2, "names an object"),
                                 (f"pkcs11:tokn=rpki?{module}", 2, "unknown or too long"),
                                 ("pkcs11:token=rpki?module-path=softhsm.so", 2, "not absolute"),
                                 ("pkcs11:token=rpki", 2, "needs either module-path or module-name"),
                                 (PIN, 2, "no PKCS#11 URI")):
        assert message in check(f"{{uri: '{uri}'}}", status)
    declare(site, token, ISP_IN_TOKEN.replace("main", "mian"))
    assert "'mian' is no key store; write software or main" in site.run("apply", status=2).stderr
