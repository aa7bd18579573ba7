repository: {rsync: "rsync://rpki.example.net/repo/", rrdp: "https://rpki.example.net/rrdp/"}
cas:
  root: {trust_anchor: true, resources: [10.0.0.0/8, "2001:db8::/32", AS64496-AS64511]}
  isp:
    parent: root
    resources: [10.1.0.0/16, 10.2.0.0-10.2.2.255, "2001:db8::/48", AS64500-AS64503]
    group_roas: true
    roas: [10.1.0.0/17-20 => AS64500, "2001:db8::/48 => AS64500"]
    aspas: [{customer: 64500, providers: [64496, 64497]}]
  shop: {parent: isp, resources: [10.1.128.0/20], roas: [10.1.128.0/24 => AS64501]}
  member: {parent: root, resources: [10.3.0.0/16], roas: [10.3.0.0/16 => AS64503]}
  rir: {parent: remote, roas: [10.4.0.0/16 => AS64504]}
server: {listen: "127.0.0.1:8323", url: "http://127.0.0.1:8323/", publish_interval: 1s}
