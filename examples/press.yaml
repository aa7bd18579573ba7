# A trust anchor, a provider under it, and one of the provider's customers.
state: state
repository:
  directory: public
  rsync: rsync://rpki.example.net/repo/
  rrdp: https://rpki.example.net/rrdp/

cas:
  root:
    trust_anchor: true
    resources: [10.0.0.0/8, "2001:db8::/32", AS64496-AS64511]

  acme:
    parent: root
    resources: [10.1.0.0/16, 10.2.0.0-10.2.2.255, "2001:db8:1::/48", AS64500-AS64501]
    roas:
      - 10.1.0.0/16-20 => AS64500
      - {prefix: "2001:db8:1::/48", asn: 64500}
    roas_from: acme.csv

  shop:
    parent: acme
    resources: [10.1.128.0/24, AS64501]
    roas:
      - 10.1.128.0/24 => AS64501
