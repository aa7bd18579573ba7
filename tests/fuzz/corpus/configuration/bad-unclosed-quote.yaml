state: "state
keys:
  passphrase_file: secret
