# a1 has what a router can have: an inner link, a border link, and the daemon's link.
nodes:
  - {id: 198.51.100.1, name: a1, domain: 64501, sid: 1}
  - {id: 198.51.100.2, name: a2, domain: 64501, sid: 2}
  - {id: 198.51.100.17, name: b1, domain: 64502, sid: 17}
links:
  - {from: a1, to: a2, te_metric: 7, delay: 1ms, bandwidth: 10G}
  - {from: a1, to: b1, te_metric: 9, delay: 2ms, bandwidth: 1G}
