# promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a daemon is down, but not for one scrape, nor another job
    interval: 1m
    input_series:
      - {series: 'up{job="pced", instance="west"}', values: 1 0 1 0 0 0 1}
      - {series: 'up{job="node", instance="other"}', values: 0x6}
    alert_rule_test:
      - {alertname: PcedDown, eval_time: 1m, exp_alerts: []}
      - alertname: PcedDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, severity: critical}
            exp_annotations:
              summary: "west does not answer. Routers get no new paths, and agents drop their labels after their timeout."
      - {alertname: PcedDown, eval_time: 6m, exp_alerts: []}

  - name: three restarts, but not two
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="pced", instance="west"}', values: 1 2 3 4x20}
    alert_rule_test:
      - {alertname: PcedRestarting, eval_time: 2m, exp_alerts: []}
      - alertname: PcedRestarting
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, severity: warning}
            exp_annotations:
              summary: "west keeps restarting. See its log."
      - {alertname: PcedRestarting, eval_time: 20m, exp_alerts: []}

  - name: no TED, but not while it starts
    interval: 1m
    input_series:
      - {series: 'pced_ready{job="pced", instance="west"}', values: 0 0 1 0x5}
    alert_rule_test:
      - {alertname: PcedNoTed, eval_time: 1m, exp_alerts: []}
      - alertname: PcedNoTed
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, severity: critical}
            exp_annotations:
              summary: "west has no TED, and so finds no path. See `pced show ospf`."

  - name: a stale TED
    interval: 1m
    input_series:
      - {series: 'pced_ted_stale{job="pced", instance="west"}', values: 0 1 1 0}
    alert_rule_test:
      - {alertname: PcedTedStale, eval_time: 1m, exp_alerts: []}
      - alertname: PcedTedStale
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, severity: warning}
            exp_annotations:
              summary: "west no longer hears OSPF, and computes on an old TED. See `pced show ospf`."
      - {alertname: PcedTedStale, eval_time: 3m, exp_alerts: []}

  - name: one of two interfaces has no neighbour
    interval: 1m
    input_series:
      - {series: 'pced_ospf_adjacencies{job="pced", instance="west", interface="eth1"}', values: 1x5}
      - {series: 'pced_ospf_adjacencies{job="pced", instance="west", interface="eth2"}', values: 1 0x4}
    alert_rule_test:
      - {alertname: PcedOspfAdjacencyDown, eval_time: 2m, exp_alerts: []}
      - alertname: PcedOspfAdjacencyDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, interface: eth2, severity: warning}
            exp_annotations:
              summary: "west has no OSPF neighbour on eth2. See `pced show ospf`."

  - name: one damaged LSA
    interval: 1m
    input_series:
      - {series: 'pced_ospf_lsas_skipped_total{job="pced", instance="west", reason="damaged"}', values: 0 0 1x20}
    alert_rule_test:
      - {alertname: PcedLsasSkipped, eval_time: 1m, exp_alerts: []}
      - alertname: PcedLsasSkipped
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, reason: damaged, severity: warning}
            exp_annotations:
              summary: "west skips damaged LSAs, so its TED may lack links. See its log."
      - {alertname: PcedLsasSkipped, eval_time: 20m, exp_alerts: []}

  - name: a peer is down
    interval: 1m
    input_series:
      - {series: 'pced_peer_up{job="pced", instance="west", domain="AS64502", address="192.0.2.66"}', values: 1 0x4}
    alert_rule_test:
      - {alertname: PcedPeerDown, eval_time: 2m, exp_alerts: []}
      - alertname: PcedPeerDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, domain: AS64502, address: 192.0.2.66, severity: warning}
            exp_annotations:
              summary: "west has no session with AS64502 at 192.0.2.66. See `pced show peers`."

  - name: the parent is down
    interval: 1m
    input_series:
      - {series: 'pced_hierarchy_down{job="pced", instance="west"}', values: 0 1x4}
    alert_rule_test:
      - {alertname: PcedHierarchyDown, eval_time: 2m, exp_alerts: []}
      - alertname: PcedHierarchyDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, severity: warning}
            exp_annotations:
              summary: "west has no session with its parent or with a child. See `pced show hierarchy`."

  - name: an agent stays away
    interval: 1m
    input_series:
      - {series: 'pced_agents{job="pced", instance="west"}', values: 0 3 2 3 2x70}
    alert_rule_test:
      - {alertname: PcedAgentLost, eval_time: 3m, exp_alerts: []}
      - alertname: PcedAgentLost
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, severity: warning}
            exp_annotations:
              summary: "west has fewer agents than within the last hour. See `pced show labels`."
      - {alertname: PcedAgentLost, eval_time: 70m, exp_alerts: []}

  - name: LSPs without a path
    interval: 1m
    input_series:
      - {series: 'pced_lsps{job="pced", instance="west", state="down"}', values: 0 2x4}
      - {series: 'pced_lsps{job="pced", instance="west", state="up"}', values: 5x5}
    alert_rule_test:
      - {alertname: PcedLspsDown, eval_time: 2m, exp_alerts: []}
      - alertname: PcedLspsDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, state: down, severity: critical}
            exp_annotations:
              summary: "west has 2 LSP(s) without a path. See `pced lsp list`."

  - name: an LSP stays degraded
    interval: 1m
    input_series:
      - {series: 'pced_lsps{job="pced", instance="west", state="degraded"}', values: 1x12}
      - {series: 'pced_lsps{job="pced", instance="west", state="reported"}', values: 1x12}
    alert_rule_test:
      - {alertname: PcedLspsImpaired, eval_time: 9m, exp_alerts: []}
      - alertname: PcedLspsImpaired
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, state: degraded, severity: warning}
            exp_annotations:
              summary: "west has 1 degraded LSP(s). See `pced lsp list`."

  - name: errors, but neither "no path" nor an idle daemon
    interval: 1m
    input_series:
      - {series: 'pced_requests_total{job="pced", instance="west", result="error"}', values: 0+10x20}
      - {series: 'pced_requests_total{job="pced", instance="west", result="path"}', values: 0+90x20}
      - {series: 'pced_requests_total{job="pced", instance="east", result="error"}', values: 0x20}
      - {series: 'pced_requests_total{job="pced", instance="east", result="no_path"}', values: 0+90x20}
      - {series: 'pced_requests_total{job="pced", instance="idle", result="error"}', values: 7x20}
    alert_rule_test:
      - {alertname: PcedRequestErrors, eval_time: 9m, exp_alerts: []}
      - alertname: PcedRequestErrors
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, severity: warning}
            exp_annotations:
              summary: "west answers 10% of requests with an error. See its log."

  - name: slow answers, but not the wait for the timer
    interval: 1m
    input_series:
      - {series: 'pced_request_duration_seconds_bucket{job="pced", instance="west", le="5.0"}', values: 0+90x20}
      - {series: 'pced_request_duration_seconds_bucket{job="pced", instance="west", le="10.0"}', values: 0+100x20}
      - {series: 'pced_request_duration_seconds_bucket{job="pced", instance="west", le="+Inf"}', values: 0+100x20}
      - {series: 'pced_request_duration_seconds_bucket{job="pced", instance="east", le="1.0"}', values: 0x20}
      - {series: 'pced_request_duration_seconds_bucket{job="pced", instance="east", le="2.5"}', values: 0+100x20}
      - {series: 'pced_request_duration_seconds_bucket{job="pced", instance="east", le="+Inf"}', values: 0+100x20}
    alert_rule_test:
      - {alertname: PcedSlowRequests, eval_time: 9m, exp_alerts: []}
      - alertname: PcedSlowRequests
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, severity: warning}
            exp_annotations:
              summary: "west takes over 5 s for more than 1% of requests. Try `pced request --explain`."

  - name: a search ran out of budget
    interval: 1m
    input_series:
      - {series: 'pced_search_budget_exhausted_total{job="pced", instance="west"}', values: 0 0 1x20}
    alert_rule_test:
      - {alertname: PcedSearchBudgetExhausted, eval_time: 1m, exp_alerts: []}
      - alertname: PcedSearchBudgetExhausted
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, severity: warning}
            exp_annotations:
              summary: "west gave up searches, so paths may not be the best. Raise search.budget."
      - {alertname: PcedSearchBudgetExhausted, eval_time: 20m, exp_alerts: []}

  - name: a router keeps being refused, but not just once
    interval: 1m
    input_series:
      - {series: 'pced_connections_refused_total{job="pced", instance="west", reason="tls"}', values: 0+2x20}
      - {series: 'pced_connections_refused_total{job="pced", instance="west", reason="not_allowed"}', values: 0 1x20}
    alert_rule_test:
      - {alertname: PcedConnectionsRefused, eval_time: 9m, exp_alerts: []}
      - alertname: PcedConnectionsRefused
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, reason: tls, severity: warning}
            exp_annotations:
              summary: "west keeps refusing connections (tls). Its log has the addresses."

  - name: a failed reload
    interval: 1m
    input_series:
      - {series: 'pced_reloads_total{job="pced", instance="west", result="failed"}', values: 0 0 1x20}
      - {series: 'pced_reloads_total{job="pced", instance="west", result="ok"}', values: 0 1x20}
    alert_rule_test:
      - {alertname: PcedReloadFailed, eval_time: 1m, exp_alerts: []}
      - alertname: PcedReloadFailed
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, result: failed, severity: warning}
            exp_annotations:
              summary: "west could not reload, and runs on its old config. See its log."
      - {alertname: PcedReloadFailed, eval_time: 20m, exp_alerts: []}

  - name: a certificate with 14 days and 10 minutes left
    interval: 1m
    input_series:
      - {series: 'pced_tls_expiry_timestamp_seconds{job="pced", instance="west", file="certificate"}', values: 1210200x20}
      - {series: 'pced_tls_expiry_timestamp_seconds{job="pced", instance="west", file="crl"}', values: 200000x20}
    alert_rule_test:
      - {alertname: PcedTlsExpiring, eval_time: 5m, exp_alerts: []}
      - alertname: PcedTlsExpiring
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: pced, instance: west, file: certificate, severity: warning}
            exp_annotations:
              summary: "The certificate of west is running out. Renew it, and reload."
