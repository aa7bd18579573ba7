"""The installed examples for nginx and rsyncd, moved to the lab's paths and to loopback."""

from harness.site import ROOT

PUBLIC = "/var/lib/rpki-press/public"


def adapted(name, changes):
    text = (ROOT / "packaging" / "examples" / name).read_text()
    for old, new in changes.items():
        assert old in text, f"{name} no longer has {old}"
        text = text.replace(old, str(new))
    return text


def nginx_server(lab):
    return adapted("nginx.conf", {
        PUBLIC: lab.path / "served",
        "listen 443": "listen 127.0.0.1:443",
        "listen [::]:443 ssl;": f"location /other/ {{ alias {lab.path}/other/rrdp/; }}",
        "/etc/ssl/certs/rpki.example.net.pem": lab.tls_certificate,
        "/etc/ssl/private/rpki.example.net.key": lab.tls_key})


def rsyncd_configuration(lab):
    example = adapted("rsyncd.conf", {PUBLIC: lab.path / "served", "/run/": f"{lab.path}/"})
    return f"log file = {lab.path}/rsyncd.log\n{example}[other]\npath = {lab.path}/other/rsync/current\n"
