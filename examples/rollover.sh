#!/bin/sh
# Rolls one CA's key from start to finish. Usage: rollover.sh CONFIG CA
#
# Run it until it exits 0: it exits 4 while the new key is staging, and can be interrupted at any moment.
set -eu
config=$1
ca=$2
press() { rpki-press -c "$config" "$@"; }

# This does nothing if a rollover is under way.
press rollover start "$ca"

# This exits 4 until the 24 hours of staging are over.
press rollover activate "$ca"

# The old key is destroyed only if a validator would find nothing wrong.
press audit
press rollover finish "$ca"
