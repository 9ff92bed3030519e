title: Dynamic against fixed domain sequences
runs: 3
network:
  waxman: {domains: 12, routers: 48, links: 72}
  adjacencies: 20
  inside: {bandwidth: 20M}
  between: {bandwidth: 100M, delay: 5ms}
traffic:
  requests: 300
  mix: {bandwidth: [1M, 5M]}
sweep: {offered: [10%, 20%], domains: [12, 25, 45]}
strategies:
  - {name: fixed (brpc), strategy: brpc}
  - {name: dynamic (dpv), strategy: dpv, dpv: {algorithm: ddp}, last_resort: false}
plot: [blocking]
