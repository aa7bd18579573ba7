# The trust anchor, on a machine without a network; see docs/ceremony.md.

offline: true

# Those of the online side, which publishes for the anchor. Nothing is served from here.
repository:
  rsync: rsync://rpki.example.net/repo/
  rrdp: https://rpki.example.net/rrdp/

cas:
  root:
    trust_anchor: true
    resources: [10.0.0.0/8, "2001:db8::/32", AS64496-AS64511]
