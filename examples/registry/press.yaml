# The same file on both nodes, each of which runs `rpki-press serve`, nginx and rsyncd.
# The database's password is in ~/.pgpass, and the keys' passphrase in the systemd credential rpki-press-passphrase.
state: postgresql://rpki@db1.example.net,db2.example.net/rpki?sslmode=verify-full
work_directory: /var/lib/rpki-press/work
repository:
  directory: /var/lib/rpki-press/public # on each node's own disk
  rsync: rsync://rpki.example.net/repo/
  rrdp: https://rpki.example.net/rrdp/
server:
  listen: 127.0.0.1:8323
keys:
  pool: 5000

cas:
  anchor:
    trust_anchor: true
    resources: [10.0.0.0/8, "2001:db8::/32", AS64496-AS64511]

  # Members' CAs are made below this one, through the API.
  registry:
    parent: anchor
    resources: [10.0.0.0/8, "2001:db8::/32", AS64496-AS64511]
    roas:
      - 10.0.0.0/24 => AS64496
