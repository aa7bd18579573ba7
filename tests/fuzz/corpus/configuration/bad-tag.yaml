keys:
  passphrase_file: &a !vault secret
