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
      - alert: RpkiPressUnhealthy
        expr: rpki_press_problems > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "`rpki-press status --check` lists {{ $value }} problems."}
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
