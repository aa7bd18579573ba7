"""Set-up files are taken as they arrive by mail, and a router's request as the router prints it."""

import base64
import html
import quopri
from email.message import EmailMessage

import pytest

from harness.daemon import settings
from harness.delegation import hand_over
from harness.site import ROOT, Site

SAMPLES = ROOT / "tests/fuzz/corpus/mail"
REQUEST = (SAMPLES / "quoted-reply.txt").read_text().replace("\n> ", "\n")[2:]
OLD_REQUEST = REQUEST.replace('"far"', '"old"')


def quoted(text, marks="> "):
    return "On Monday, NOC <noc@example.net> wrote:\n" + "".join(marks + line for line in text.splitlines(True))


def mail(text, *attachments, **options):
    message = EmailMessage()
    message["From"], message["Subject"] = "NOC <noc@example.net>", "the <child_request> file"
    message.set_content(text, **options)
    for content in attachments:
        if isinstance(content, EmailMessage):
            message.add_attachment(content)
        else:
            message.add_attachment(content, maintype="application", subtype="octet-stream", filename="file")
    return message


def flowed(text):
    lines = [" \n".join(line[at:at + 30] for at in range(0, len(line), 30)) for line in text.splitlines()]
    return "Content-Type: text/plain; format=flowed; delsp=yes\n\n" + "\n".join(lines) + "\n"


def nested(levels):
    return "Content-Type: message/rfc822\n\n" * levels + "Subject: x\n\n" + REQUEST


TAKEN = {path.name: path.read_bytes() for path in SAMPLES.iterdir() if not path.name.startswith("bad-")} | {
    "base64 body": mail(REQUEST, cte="base64"),
    "forwarded": mail("See below.", mail("Here.", b"\x89PNG\0\0\1", REQUEST.encode("utf-16"))),
    "html alone": mail("<div>" + html.escape(REQUEST).replace("\n", "<br>").replace(" ", "&nbsp;"), subtype="html"),
    "damaged text and whole attachment": mail(REQUEST.replace("MII", "M*I"), REQUEST.encode()),
    "flowed": flowed(REQUEST),
    "mailbox": f"From a Thu Dec 24 11:00:00 2026\n{mail('Hello', b'x')}\nFrom a Thu Dec 24 12:00:00 2026\n"
               f"{mail('Sorry', REQUEST.encode())}",
    "saved on Windows": str(mail(REQUEST, cte="quoted-printable")).replace("\n", "\r\n").encode("utf-16"),
    "quoted twice": "The <child_request> is:\n" + quoted(REQUEST.replace('" ', '"\n'), ">> ") + "\n-- \n<sip:noc>\n",
    "quoted and encoded": mail(quoted(REQUEST), cte="quoted-printable"),
    "padded on the way": str(mail(REQUEST, cte="quoted-printable")).replace("=\n", "=  \n"),
    "twice the same": REQUEST + quoted(REQUEST),
    "encoded without headers": quopri.encodestring(REQUEST.encode()),
    "base64 without headers": base64.encodebytes(REQUEST.encode())}

REFUSED = {
    "two that differ": (mail(quoted(OLD_REQUEST), REQUEST.encode()), "that differ"),
    "new one cut off": (mail(REQUEST[:500] + "\n" + quoted(OLD_REQUEST)), "malformed XML"),
    "attachment cut off": (mail(OLD_REQUEST, REQUEST[:500].encode()), "malformed XML"),
    "no attachment": (mail("Here is the <child_request>."), "no set-up document"),
    "other kind": (mail("Hi", REQUEST.replace("child_", "publisher_").encode()), "it is a publisher_request"),
    "declined": (mail('<error xmlns="http://www.hactrn.net/uris/rpki/rpki-setup/" version="1" reason="refused"/>\n'),
                 "declined"),
    "deep": (nested(40), "32 levels"), "many parts": (nested(5000), "limit of 1000"),
    "long header": ("Content-Type: text/plain\nTo: " + "a:" * 100_000 + "\n\n" + REQUEST, "limit of 1000")}


def add_child(site, content, status=0):
    site.declare(settings=settings(server="url: 'http://127.0.0.1:1/'"))
    (site.path / "mail").write_bytes(content.encode() if isinstance(content, str) else bytes(content))
    return site.run("child", "add", "root", "far", "mail", "--resources", "10.9.0.0/16", status=status)


def test_a_request_is_the_same_however_it_was_mailed(published):
    add_child(published, REQUEST)
    expected = published.json("inspect", "mail")
    for name, content in TAKEN.items():
        # Adding a child again is refused unless its identity is the same.
        assert "parent_response" in add_child(published, content).stdout, name
        assert published.json("inspect", "mail") == expected, name


@pytest.mark.parametrize("name", REFUSED)
def test_a_mail_in_doubt_is_refused_with_its_cause(site, name):
    content, words = REFUSED[name]
    assert words in add_child(site, content, status=2).stderr


def test_a_member_enrols_with_one_reply_that_has_both_responses_and_quotes_its_requests(registry, scratch):
    member = Site(scratch / "member")
    member.declare("cas: {isp: {parent: remote}}\n", header="")
    member.run("apply")
    requests = member.run("parent", "request", "isp").stdout + member.run("repository", "request", "isp").stdout
    sent = str(mail(requests, cte="quoted-printable"))
    registry.daemon.api("POST", "/cas/rir/children", {"name": "isp", "request": sent, "resources": ["10.1.0.0/16"]})
    responses = [registry.run("child", "response", "rir", "isp").stdout.encode(),
                 registry.run("publisher", "add", hand_over(sent, registry, "mail")).stdout.encode()]
    hand_over(str(mail(quoted(requests), *responses)), member, "reply")
    member.run("repository", "use", "isp", "reply")
    member.run("parent", "add", "isp", "reply")
    assert member.json("status")["cas"][0]["heldResources"] == ["10.1.0.0/16"]


def test_a_routers_request_needs_no_pem_lines(published):
    printed = (ROOT / "tests/fuzz/corpus/router-request/base64-without-pem-lines.csr").read_text()
    lines = printed.splitlines(True)[2:8]

    def add(text, status=0):
        return published.run("router-key", "add", "isp", "64500 => " + hand_over(text, published, "csr"), status=status)

    for text in ("-----BEGIN CERTIFICATE REQUEST-----\n" + "".join(lines) + "-----END CERTIFICATE REQUEST-----\n",
                 printed, "".join(lines).replace("\n", ""), "follows\r\n" + "".join(lines) + "Router\n",
                 quoted(printed)):
        add(text)
        assert len(published.json("router-key", "list", "isp")["routerKeys"]) == 1
    assert "cut off" in add("".join(lines[:-1]), status=2).stderr
    assert "two objects" in add(printed + printed.replace("uaOx", "uaOy"), status=2).stderr
