# Four autonomous systems. From a1 to d3 the short way is west > core > east. The way by the
# south is a domain longer and dearer, but its links are the quickest into the core.
#
#     AS64501            AS64502            AS64504
#      west               core               east
#
#        a2 ----------- b1 --- b2 ---------- d1
#       / |             | \  /  |            | \
#     a1  |             |  \/   |            |  d3
#       \ |             |  /\   |            | /
#        a3 ----------- b3 --- b4 ---------- d2
#          \           /
#           c1 ----- c2      AS64503, south
nodes:
  - {id: 198.51.100.1, name: a1, domain: 64501, sid: 1, prefixes: [192.0.2.32/28]}
  - {id: 198.51.100.2, name: a2, domain: 64501, sid: 2}
  - {id: 198.51.100.3, name: a3, domain: 64501, sid: 3}
  - {id: 198.51.100.17, name: b1, domain: 64502, sid: 17}
  - {id: 198.51.100.18, name: b2, domain: 64502, sid: 18}
  - {id: 198.51.100.19, name: b3, domain: 64502, sid: 19}
  - {id: 198.51.100.20, name: b4, domain: 64502, sid: 20}
  - {id: 198.51.100.33, name: c1, domain: 64503, sid: 33}
  - {id: 198.51.100.34, name: c2, domain: 64503, sid: 34}
  - {id: 198.51.100.49, name: d1, domain: 64504, sid: 49}
  - {id: 198.51.100.50, name: d2, domain: 64504, sid: 50}
  - {id: 198.51.100.51, name: d3, domain: 64504, sid: 51, prefixes: [192.0.2.224/28]}

links:
  # West
  - {from: a1, to: a2, from_address: 192.0.2.1, to_address: 192.0.2.2,
     te_metric: 10, igp_metric: 10, delay: 1ms, bandwidth: 10G}
  - {from: a1, to: a3, from_address: 192.0.2.5, to_address: 192.0.2.6,
     te_metric: 15, igp_metric: 10, delay: 1ms, bandwidth: 10G}
  - {from: a2, to: a3, from_address: 192.0.2.9, to_address: 192.0.2.10,
     te_metric: 10, igp_metric: 10, delay: 500us, bandwidth: 1G}
  # Core: the top is cheap and slow, the bottom dear and quick
  - {from: b1, to: b2, from_address: 192.0.2.65, to_address: 192.0.2.66,
     te_metric: 10, igp_metric: 10, delay: 12ms, bandwidth: 40G}
  - {from: b3, to: b4, from_address: 192.0.2.69, to_address: 192.0.2.70,
     te_metric: 40, igp_metric: 20, delay: 3ms, bandwidth: 10G}
  - {from: b1, to: b3, from_address: 192.0.2.73, to_address: 192.0.2.74,
     te_metric: 10, igp_metric: 10, delay: 1ms, bandwidth: 10G}
  - {from: b2, to: b4, from_address: 192.0.2.77, to_address: 192.0.2.78,
     te_metric: 10, igp_metric: 10, delay: 1ms, bandwidth: 10G}
  - {from: b1, to: b4, from_address: 192.0.2.81, to_address: 192.0.2.82,
     te_metric: 25, igp_metric: 30, delay: 6ms, bandwidth: 10G}
  - {from: b2, to: b3, from_address: 192.0.2.85, to_address: 192.0.2.86,
     te_metric: 20, igp_metric: 30, delay: 4ms, bandwidth: 1G}
  # South
  - {from: c1, to: c2, from_address: 192.0.2.129, to_address: 192.0.2.130,
     te_metric: 20, igp_metric: 10, delay: 1ms, bandwidth: 10G}
  # East
  - {from: d1, to: d2, from_address: 192.0.2.193, to_address: 192.0.2.194,
     te_metric: 10, igp_metric: 10, delay: 500us, bandwidth: 10G}
  - {from: d1, to: d3, from_address: 192.0.2.197, to_address: 192.0.2.198,
     te_metric: 10, igp_metric: 10, delay: 2ms, bandwidth: 10G}
  - {from: d2, to: d3, from_address: 192.0.2.201, to_address: 192.0.2.202,
     te_metric: 15, igp_metric: 10, delay: 1ms, bandwidth: 10G}
  # Borders
  - {from: a2, to: b1, from_address: 203.0.113.1, to_address: 203.0.113.2,
     te_metric: 10, igp_metric: 10, delay: 8ms, bandwidth: 10G}
  - {from: a3, to: b3, from_address: 203.0.113.5, to_address: 203.0.113.6,
     te_metric: 20, igp_metric: 10, delay: 9ms, bandwidth: 10G}
  - {from: a3, to: c1, from_address: 203.0.113.9, to_address: 203.0.113.10,
     te_metric: 20, igp_metric: 10, delay: 1ms, bandwidth: 10G}
  - {from: c2, to: b3, from_address: 203.0.113.13, to_address: 203.0.113.14,
     te_metric: 20, igp_metric: 10, delay: 1ms, bandwidth: 10G}
  - {from: b2, to: d1, from_address: 203.0.113.17, to_address: 203.0.113.18,
     te_metric: 10, igp_metric: 10, delay: 2ms, bandwidth: 10G}
  - {from: b4, to: d2, from_address: 203.0.113.21, to_address: 203.0.113.22,
     te_metric: 10, igp_metric: 10, delay: 2ms, bandwidth: 10G}
