# Prometheus alert rules for pced. They expect its targets in the job "pced".
groups:
  - name: pced
    rules:
      - alert: PcedDown
        expr: up{job="pced"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Routers get no new paths, and agents drop their labels after their timeout."

      - alert: PcedRestarting
        expr: changes(process_start_time_seconds{job="pced"}[15m]) > 2
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting. See its log."

      - alert: PcedNoTed
        expr: pced_ready == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no TED, and so finds no path. See `pced show ospf`."

      - alert: PcedTedStale
        expr: pced_ted_stale == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} no longer hears OSPF, and computes on an old TED. See `pced show ospf`."

      - alert: PcedOspfAdjacencyDown
        expr: pced_ospf_adjacencies == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no OSPF neighbour on {{ $labels.interface }}. See `pced show ospf`."

      - alert: PcedLsasSkipped
        expr: increase(pced_ospf_lsas_skipped_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} skips {{ $labels.reason }} LSAs, so its TED may lack links. See its log."

      - alert: PcedPeerDown
        expr: pced_peer_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no session with {{ $labels.domain }} at {{ $labels.address }}. See `pced show peers`."

      - alert: PcedHierarchyDown
        expr: pced_hierarchy_down > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no session with its parent or with a child. See `pced show hierarchy`."

      - alert: PcedAgentLost
        expr: pced_agents < max_over_time(pced_agents[1h])
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has fewer agents than within the last hour. See `pced show labels`."

      - alert: PcedLspsDown
        expr: pced_lsps{state="down"} > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has {{ $value }} LSP(s) without a path. See `pced lsp list`."

      - alert: PcedLspsImpaired
        expr: pced_lsps{state=~"degraded|pending"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has {{ $value }} {{ $labels.state }} LSP(s). See `pced lsp list`."

      # "No path" is an answer, not an error.
      - alert: PcedRequestErrors
        expr: |
          sum without (result) (rate(pced_requests_total{result="error"}[5m]))
            / sum without (result) (rate(pced_requests_total[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} answers {{ $value | humanizePercentage }} of requests with an error. See its log."

      # An exploration may wait 2 s for its timer, which is no fault.
      - alert: PcedSlowRequests
        expr: histogram_quantile(0.99, rate(pced_request_duration_seconds_bucket[5m])) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} takes over 5 s for more than 1% of requests. Try `pced request --explain`."

      - alert: PcedSearchBudgetExhausted
        expr: increase(pced_search_budget_exhausted_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} gave up searches, so paths may not be the best. Raise search.budget."

      - alert: PcedConnectionsRefused
        expr: rate(pced_connections_refused_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps refusing connections ({{ $labels.reason }}). Its log has the addresses."

      - alert: PcedReloadFailed
        expr: increase(pced_reloads_total{result="failed"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} could not reload, and runs on its old config. See its log."

      - alert: PcedTlsExpiring
        expr: >-
          pced_tls_expiry_timestamp_seconds{file="certificate"} - time() < 14 * 86400
          or pced_tls_expiry_timestamp_seconds{file="crl"} - time() < 86400
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.file }} of {{ $labels.instance }} is running out. Renew it, and reload."
