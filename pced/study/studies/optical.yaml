# A request here takes one direction, so 400 Erlang load the links as 200 of both directions do.
title: Hierarchy, hybrid and source routing for lightpaths
runs: 3
network:
  waxman: {domains: 9, routers: 61, links: 76}
  adjacencies: 13
  borders: 19
  inside: {channels: 8}
  between: {channels: 8, delay: 5ms}
traffic:
  requests: 1000
  holding: 600s
  across: 30%
  mix: {wavelength: true}
sweep: {load: [300, 400]}
strategies:
  - brpc
  - hierarchical
  - {name: hybrid k=2, strategy: hybrid, hybrid: {k: 2}}
  - {name: hybrid k=3, strategy: hybrid, hybrid: {k: 3}}
  # As in an IGP, nothing is refreshed sooner, and a source has one attempt.
  - {name: source ap, source: {updates: ap, attempts: 1}, <<: &source {strategy: source, refresh: 30min, last_resort: false}}
  - {name: source idtp, source: {updates: idtp, attempts: 1}, <<: *source}
  - {name: source idtp-ccb, source: {updates: idtp-ccb, attempts: 1}, <<: *source}
  - {name: source sb, source: {updates: sb, attempts: 1}, <<: *source}
  - {name: source bpt, source: {updates: bpt, attempts: 1}, <<: *source}
  - {name: source bpc, source: {updates: bpc, attempts: 1}, <<: *source}
plot: [blocking, parent, updates, messages]
