# For `promtool test rules`: each problem raises exactly one alert, and a healthy daemon none.
rule_files: [../../examples/alerts.yaml]
tests:
  - name: healthy
    interval: 1m
    input_series:
      - {series: 'up{job="rpki-press"}', values: 1x130}
      - {series: rpki_press_valid_until_timestamp_seconds, values: 172800x130}
      - {series: 'rpki_press_problems_by_code{code="payloads_dormant", severity="warning"}', values: 1x130}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 2h, exp_samples: []}
  - name: in trouble
    interval: 1m
    input_series:
      - {series: 'up{job="rpki-press"}', values: 1x130}
      - {series: rpki_press_valid_until_timestamp_seconds, values: 36000x130}
      - {series: 'rpki_press_problems_by_code{code="payloads_lost", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="parent_invalid", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="repository_differs", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="rows_lost", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="commits_stall", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="clock_jumped", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="retired_key_certified", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="outside_old", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="tls_certificate_expires", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="crl_large", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="route_dump_old", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="disk_full", severity="error"}', values: 1x130}
      - {series: 'rpki_press_problems_by_code{code="parent_expires", severity="warning"}', values: 1x130}
    promql_expr_test:
      - expr: count by (alertname, code) (ALERTS{alertstate="firing"})
        eval_time: 2h
        exp_samples:
          - {labels: '{alertname="RpkiPressPayloadsEndSoon"}', value: 1}
          - {labels: '{alertname="RpkiPressPayloadsLost", code="payloads_lost"}', value: 1}
          - {labels: '{alertname="RpkiPressParent", code="parent_invalid"}', value: 1}
          - {labels: '{alertname="RpkiPressRepository", code="repository_differs"}', value: 1}
          - {labels: '{alertname="RpkiPressDamage", code="rows_lost"}', value: 1}
          - {labels: '{alertname="RpkiPressCommitsStall", code="commits_stall"}', value: 1}
          - {labels: '{alertname="RpkiPressClock", code="clock_jumped"}', value: 1}
          - {labels: '{alertname="RpkiPressKeyStillCertified", code="retired_key_certified"}', value: 1}
          - {labels: '{alertname="RpkiPressOutside", code="outside_old"}', value: 1}
          - {labels: '{alertname="RpkiPressTlsCertificate", code="tls_certificate_expires"}', value: 1}
          - {labels: '{alertname="RpkiPressCrlFull", code="crl_large"}', value: 1}
          - {labels: '{alertname="RpkiPressRouteDump", code="route_dump_old"}', value: 1}
          - {labels: '{alertname="RpkiPressUnhealthy", code="disk_full"}', value: 1}
          - {labels: '{alertname="RpkiPressWarning", code="parent_expires"}', value: 1}
