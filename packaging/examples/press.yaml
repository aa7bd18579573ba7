# Edit this file, and then, in /etc/rpki-press:
#   sudo -u rpki-press rpki-press plan     shows what would change
#   sudo -u rpki-press rpki-press apply    makes it so

# The services may write only below /var/lib/rpki-press.
state: /var/lib/rpki-press/state

repository:
  directory: /var/lib/rpki-press/public
  # These two go into every certificate, so set them before the first apply.
  rsync: rsync://rpki.example.net/repo/
  rrdp: https://rpki.example.net/rrdp/

cas:
  root:
    trust_anchor: true
    resources: [10.0.0.0/8, "2001:db8::/32", AS64496-AS64511]

  acme:
    parent: root
    resources: [10.1.0.0/16, "2001:db8:1::/48", AS64500]
    roas:
      - 10.1.0.0/16 => AS64500
