# Settings only: the program makes the CAs.
repository:
  rsync: rsync://rpki.example.net/repo/
  rrdp: https://rpki.example.net/rrdp/
