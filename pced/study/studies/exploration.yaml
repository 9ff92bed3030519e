title: Exploration against BRPC, under tight bounds
runs: 3
network:
  waxman: {domains: 5, routers: 3000, links: 6000}
  adjacencies: 8
  borders: 24
  inside: {bandwidth: 10G, metric: [1, 1000], delay: [1us, 1000us]}
  between: {bandwidth: 10G, metric: [1, 1000], delay: [1us, 1000us]}
traffic:
  requests: 200
  holding: forever
  same_ends: true
  mix: {bandwidth: 64M, bounds: [igp, delay]}
sweep: {slack: [5%, 10%, 20%, 35%, 50%]}
strategies:
  - {name: brpc on one route, strategy: brpc}
  - {name: sequential brpc, strategy: brpc, brpc: {mode: sequential, sequences: 4}}
  - explore
plot: [admitted, messages, latency]
