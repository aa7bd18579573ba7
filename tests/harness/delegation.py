"""Instances that are each other's parents and repositories, on loopback."""

import socket

from harness.site import HEADER, Site

OTHER_HEADER = "repository: {rsync: 'rsync://other.example.net/other/', rrdp: 'https://other.example.net/other/'}\n"
REGISTRY = """\
cas:
  root: {trust_anchor: true, resources: [10.0.0.0/8, AS64496-AS64511]}
  rir: {parent: root, resources: [10.0.0.0/8, AS64496-AS64511]}
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def serving_site(path, cas=REGISTRY, header=HEADER, more=""):
    """One whose daemon keeps its address over a restart."""
    site, port = Site(path), free_port()
    site.declare(cas, header=header, settings=(
        f"keys: {{ca: fast, pool: 20}}\n{more}\n"
        f"server: {{listen: '127.0.0.1:{port}', url: 'http://127.0.0.1:{port}', publish_interval: 1s}}\n"))
    site.run("apply")
    return site


def hand_over(text, site, name):
    (site.path / name).write_text(text)
    return name


def enrol_child(parent, parent_ca, child, child_ca, resources, *options):
    request = hand_over(child.run("parent", "request", child_ca).stdout, parent, "child-request.xml")
    response = parent.run("child", "add", parent_ca, child_ca, request, "--resources", resources).stdout
    return child.run("parent", "add", child_ca, hand_over(response, child, "parent-response.xml"), *options)


def enrol_publisher(server, client, ca, *options):
    request = hand_over(client.run("repository", "request", ca).stdout, server, "publisher-request.xml")
    response = server.run("publisher", "add", request).stdout
    return client.run("repository", "use", ca, hand_over(response, client, "repository-response.xml"), *options)


def settle(*sites):
    """`renew` calls all peers, and writes out what they have sent."""
    for site in sites:
        site.run("renew")
