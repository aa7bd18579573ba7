repository:
  rsync: rsync://rpki.example.net/repo/
timing: {manifest_lifetime: 1d 12h, staging: 48h}
retention: {period: 3h, disk_budget: 20GB}
include: ["*.yml"]
x-customer: &customer
  parent: root
  resources: &block [::/0, 1.10]
cas:
  a:
    <<: [*customer]
    roas:
      - {prefix: ::/0, asn: 1, max_length: 8}
