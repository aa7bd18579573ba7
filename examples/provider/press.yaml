# A hosting provider under a registry; docs/provider.md enrols it.
# There is no `repository` section, so all is published at the registry's server.

cas:
  hosting:
    parent: remote
    roas:
      - 10.1.0.0/17 => AS64500
      - 2001:db8:1::/48 => AS64500
    rollover_every: 365d

  # A customer with addresses from the provider, and a CA of its own.
  customer:
    parent: hosting
    resources: [10.1.128.0/20]
    roas:
      - 10.1.128.0/20 => AS64501
