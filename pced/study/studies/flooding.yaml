# LSPs are short-lived, so that computations overlap and their holds matter.
title: Pruned against plain flooding, with pre-reservation
runs: 3
network:
  waxman: {domains: 8, routers: 32, links: 40}
  adjacencies: 12
  inside: {bandwidth: 1G}
  between: {bandwidth: 1G, delay: [2ms, 10ms]}
traffic:
  requests: 300
  holding: 5s
  mix: {bandwidth: [50M, 150M]}
sweep: {offered: [15%, 30%]}
strategies:
  - {name: plain, strategy: flood, flood: {prune: false}, pre_reserve: true, last_resort: false}
  - {name: pruned, strategy: flood, pre_reserve: true, last_resort: false}
plot: [messages, held, blocking]
