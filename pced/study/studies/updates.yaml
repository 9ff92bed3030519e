# The network of `optical`. Abstractions tell of bandwidth, so eight units of it stand for channels.
title: When source routing advertises
runs: 3
network:
  waxman: {domains: 9, routers: 61, links: 76}
  adjacencies: 13
  borders: 19
  inside: {bandwidth: 8G}
  between: {bandwidth: 8G, delay: 5ms}
traffic:
  requests: 800
  holding: 600s
  across: 30%
  mix: {bandwidth: 1G}
sweep: {load: 300}
strategies:
  # As in an IGP, nothing is refreshed sooner, and a source has one attempt.
  - <<: &source {strategy: source, refresh: 30min, last_resort: false}
    name: ap
    source: {updates: ap, attempts: 1}
  - {<<: *source, name: idtp, source: {updates: idtp, attempts: 1}}
  - {<<: *source, name: idtp-ccb, source: {updates: idtp-ccb, attempts: 1}}
  - {<<: *source, name: sb, source: {updates: sb, attempts: 1}}
  - {<<: *source, name: bpt, source: {updates: bpt, attempts: 1}}
  - {<<: *source, name: bpc, source: {updates: bpc, attempts: 1}}
plot: [blocking, blocking-across, updates]
