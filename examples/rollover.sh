#!/bin/sh
# Rolls one CA's key from start to finish. Usage: rollover.sh CONFIG CA [TAL]
#
# Run it until it exits 0: it exits 4 while the new key is staging or a step is not served yet, and can be interrupted
# at any moment. With a TAL, the chain above the CA is checked too, and every server must be reachable from here.
set -eu
config=$1
ca=$2
tal=${3-}
press() { rpki-press -c "$config" "$@"; }
outside() { press audit --outside ${tal:+--tal "$tal"} "$@" "$ca"; }

# Returns once validators are served all that was done so far, as far as this machine can tell.
require_served() {
  report=$(outside --json --delay 0s) && return
  kinds=$(printf '%s\n' "$report" | sed -n 's/^ *"kind": "\(.*\)".*/\1/p' | sort -u)
  if [ "$kinds" = unreachable ] && [ -z "$tal" ]; then
    echo "warning: a server cannot be reached from here, so what it serves is not checked" >&2
    return
  fi
  # This exits 1 unless the usual delay of publication explains the difference.
  outside
  exit 4
}

# This does nothing if a rollover is under way.
press rollover start "$ca"

# The new key signs only once its certificate is served. This exits 4 until the 24 hours of staging are over.
require_served
press rollover activate "$ca"

# The old key is destroyed only if a validator would find nothing wrong.
press audit
require_served
press rollover finish "$ca"
