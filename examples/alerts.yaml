# Prometheus alert rules for `rpki-press serve`, scraped as the job rpki-press. The times suit the default settings.
groups:
  - name: rpki-press
    rules:
      - alert: RpkiPressDown
        expr: up{job="rpki-press"} == 0 or absent(up{job="rpki-press"})
        for: 5m
        labels: {severity: page}
        annotations: {summary: "Nothing renews the repository. Its manifests last 32 hours at least."}
      - alert: RpkiPressExpirySoon
        expr: rpki_press_earliest_expiry_seconds < 24 * 3600
        labels: {severity: page}
        annotations: {summary: "Something expires in {{ $value | humanizeDuration }}. Run `rpki-press status --check`."}
      - alert: RpkiPressPayloadsEndSoon
        # The gauge is 0 once they have ended, which the rules below report with its cause.
        expr: (rpki_press_valid_until_timestamp_seconds > 0) - time() < 12 * 3600
        for: 5m
        labels: {severity: page}
        annotations: {summary: "Validators drop some payloads in {{ $value | humanizeDuration }}."}
      # `rpki-press status` names the CA and the remedy for each code.
      - alert: RpkiPressPayloadsLost
        expr: rpki_press_problems_by_code{severity="error", code=~"payloads_lost|not_certified|not_published"} > 0
        for: 2m
        labels: {severity: page}
        annotations: {summary: "A CA no longer publishes what it is asked for ({{ $labels.code }})."}
      - alert: RpkiPressParent
        expr: rpki_press_problems_by_code{severity="error", code=~"parent_invalid|key_revoked"} > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "A parent no longer gives us a valid certificate ({{ $labels.code }})."}
      - alert: RpkiPressRepository
        expr: rpki_press_problems_by_code{severity="error", code=~"repository_differs|repository_lags|output_lags|state_behind"} > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "A repository does not have what was signed ({{ $labels.code }})."}
      - alert: RpkiPressDamage
        expr: rpki_press_problems_by_code{severity="error", code=~"rows_lost|files_damaged|state_damaged|state_missing"} > 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "Part of the state or of the public directory is lost ({{ $labels.code }})."}
      - alert: RpkiPressCommitsStall
        expr: rpki_press_problems_by_code{severity="error", code="commits_stall"} > 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "No change can be committed ({{ $labels.code }})."}
      - alert: RpkiPressClock
        expr: rpki_press_problems_by_code{severity="error", code=~"clock_jumped|clock_wrong|not_valid_yet"} > 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "The clock is wrong, or was ({{ $labels.code }})."}
      - alert: RpkiPressKeyStillCertified
        expr: rpki_press_problems_by_code{severity="error", code=~"retired_key_certified|key_compromised"} > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "A key that may have leaked is still certified ({{ $labels.code }})."}
      - alert: RpkiPressOutside
        expr: rpki_press_problems_by_code{severity="error", code=~"outside_old|outside_partial|outside_revoked|outside_invalid|outside_foreign"} > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "Validators are not served what was published ({{ $labels.code }})."}
      - alert: RpkiPressTlsCertificate
        expr: rpki_press_problems_by_code{severity="error", code="tls_certificate_expires"} > 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "The daemon's TLS certificate is not valid ({{ $labels.code }})."}
      - alert: RpkiPressCrlFull
        expr: rpki_press_problems_by_code{severity="error", code=~"crl_large|crl_full"} > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "A CRL is close to validators' size limit ({{ $labels.code }})."}
      - alert: RpkiPressRouteDump
        expr: rpki_press_problems_by_code{severity="error", code=~"route_dump_old|route_dump_unreadable"} > 0
        for: 30m
        labels: {severity: ticket}
        annotations: {summary: "Changes cannot be checked against announced routes ({{ $labels.code }})."}
      # This takes every problem that has no rule above.
      - alert: RpkiPressUnhealthy
        expr: |
          rpki_press_problems_by_code{
            code!~"payloads_lost|not_certified|not_published",
            code!~"parent_invalid|key_revoked",
            code!~"repository_differs|repository_lags|output_lags|state_behind",
            code!~"rows_lost|files_damaged|state_damaged|state_missing",
            code!~"commits_stall",
            code!~"clock_jumped|clock_wrong|not_valid_yet",
            code!~"retired_key_certified|key_compromised",
            code!~"outside_old|outside_partial|outside_revoked|outside_invalid|outside_foreign",
            code!~"tls_certificate_expires",
            code!~"crl_large|crl_full",
            code!~"route_dump_old|route_dump_unreadable",
            severity="error"} > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "`rpki-press status --check` lists {{ $value }} problems with the code {{ $labels.code }}."}
      # These give notice ahead. Dormant payloads that the operator asked for need none.
      - alert: RpkiPressWarning
        expr: rpki_press_problems_by_code{severity="warning", code!~"payloads_dormant|peer_fails"} > 0
        for: 1h
        labels: {severity: ticket}
        annotations: {summary: "`rpki-press status` warns of {{ $labels.code }}."}
      - alert: RpkiPressOutputOld
        expr: rpki_press_rsync_age_seconds > 18 * 3600 or rpki_press_rrdp_age_seconds > 18 * 3600
        labels: {severity: ticket}
        annotations: {summary: "An output has not changed for longer than manifests wait for renewal."}
      - alert: RpkiPressFailing
        expr: increase(rpki_press_failures_total[30m]) > 0
        labels: {severity: ticket}
        annotations: {summary: "Failures at the stage {{ $labels.stage }}. See the log."}
      - alert: RpkiPressPeerFailing
        expr: rpki_press_peers_failing > 0
        for: 1h
        labels: {severity: ticket}
        annotations: {summary: "A {{ $labels.kind }} fails. `rpki-press status` says why."}
      - alert: RpkiPressCeremonyAhead
        expr: rpki_press_ceremony_due_seconds < 21 * 24 * 3600
        labels: {severity: ticket}
        annotations: {summary: "Plan a ceremony with the offline anchor. `rpki-press status` gives the date."}
      - alert: RpkiPressNoLeader
        expr: max(rpki_press_leader) == 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "No node leads, so nothing is renewed. Check the database."}
      - alert: RpkiPressDiskFilling
        expr: predict_linear(rpki_press_disk_free_bytes[6h], 24 * 3600) < 0
        for: 1h
        labels: {severity: ticket}
        annotations: {summary: "The disk under {{ $labels.directory }} will be full within a day."}
