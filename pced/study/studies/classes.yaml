# Each router is a domain, so that it routes on what the others have flooded, as a head end does.
title: Lending guaranteed bandwidth, and flooding by a threshold
runs: 3
network:
  waxman: {domains: 7, routers: 7, links: 0}
  adjacencies: 11
  between: {bandwidth: 2.5G}
traffic:
  requests: 500
  holding: 200s
  mix: {bandwidth: [1M, 500M]}
  guaranteed: {share: 50%, maximum: [1M, 500M], change: 200s}
sweep: {offered: [40%, 60%]}
strategies:
  - {name: over-provisioned, lend: false, source: {updates: ap, attempts: 1}, <<: &source {strategy: source, refresh: 30min, last_resort: false}}
  - {name: lending, source: {updates: ap, attempts: 1}, <<: *source}
  - {name: "lending, F=0.7", source: {factor: 0.7, attempts: 1}, <<: *source}
plot: [blocking, updates, preempted]
