# One domain with two ways from r1 to r4: cheap and slow by r2, dear and quick by r3.
#
#       r2
#      /  \
#    r1    r4
#      \  /
#       r3
nodes:
  - {id: 198.51.100.1, name: r1, domain: 64501, sid: 1, prefixes: [192.0.2.32/28]}
  - {id: 198.51.100.2, name: r2, domain: 64501, sid: 2}
  - {id: 198.51.100.3, name: r3, domain: 64501, sid: 3}
  - {id: 198.51.100.4, name: r4, domain: 64501, sid: 4, prefixes: [192.0.2.224/28]}

links:
  - {from: r1, to: r2, from_address: 192.0.2.1, to_address: 192.0.2.2,
     te_metric: 10, igp_metric: 10, delay: 8ms, bandwidth: 10G}
  - {from: r2, to: r4, from_address: 192.0.2.5, to_address: 192.0.2.6,
     te_metric: 10, igp_metric: 10, delay: 8ms, bandwidth: 10G}
  - {from: r1, to: r3, from_address: 192.0.2.9, to_address: 192.0.2.10,
     te_metric: 20, igp_metric: 15, delay: 1ms, bandwidth: 1G}
  - {from: r3, to: r4, from_address: 192.0.2.13, to_address: 192.0.2.14,
     te_metric: 20, igp_metric: 15, delay: 1ms, bandwidth: 1G}
