# A registry that certifies members who run their own CA, and publishes for them; see docs/registry.md.

repository:
  rsync: rsync://rpki.example.net/repo/
  rrdp: https://rpki.example.net/rrdp/

server:
  listen: 127.0.0.1:8323
  # Where members reach the daemon. In production, that is a proxy or `server.tls`.
  url: http://127.0.0.1:8323/

publishers:
  max_objects: 20000
  max_size: 50MB

cas:
  root:
    trust_anchor: true
    resources: &all [10.0.0.0/8, "2001:db8::/32", AS64496-AS64511]
  members:
    parent: root
    resources: *all
  # A member that lets the registry run its CA.
  hosted:
    parent: members
    resources: [10.2.0.0/16]
    roas:
      - 10.2.0.0/16 => AS64502
