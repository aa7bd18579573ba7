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
  # Both nodes reach this token, and have its PIN in the credential rpki-press-pin-main.
  hsms:
    main:
      uri: "pkcs11:token=rpki?module-path=/usr/lib/softhsm/libsofthsm2.so"
  store: main

cas:
  # Certified by the offline anchor of anchor.yaml; see docs/ceremony.md.
  # Members' CAs are made below it, through the API.
  rir:
    parent: remote
    roas:
      - 10.0.0.0/24 => AS64496
