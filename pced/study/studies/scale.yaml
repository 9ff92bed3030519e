title: Messages and latency up to 200 domains
runs: 3
network:
  waxman: {domains: 10, routers: 60, links: 90}
  adjacencies: 18
  inside: {bandwidth: 10G, metric: [1, 100]}
  between: {bandwidth: 10G, metric: [1, 100], delay: [2ms, 10ms]}
traffic:
  requests: 15
  holding: 60s
  mix: {bandwidth: 100M}
sweep: {load: 2, domains: [10, 25, 50, 100, 200]}
strategies: [explore, hierarchical, flood, dpv, source, brpc, per-domain]
plot: [messages, latency, cost, work]
