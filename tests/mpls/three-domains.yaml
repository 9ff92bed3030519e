# The cheap way is along the top. An end host stands behind a1, a2, b2 and c2.
#
#     AS64501        AS64502        AS64503
#    a1 --- a2 ---- b1 --- b2 ---- c1 --- c2
#      \   /          \   /       /
#       a3 ----------- b3 -------
nodes:
  - {id: 198.51.100.1, name: a1, domain: 64501, sid: 1, prefixes: [10.1.1.0/24]}
  - {id: 198.51.100.2, name: a2, domain: 64501, sid: 2, prefixes: [10.1.2.0/24]}
  - {id: 198.51.100.3, name: a3, domain: 64501, sid: 3}
  - {id: 198.51.100.17, name: b1, domain: 64502, sid: 17}
  - {id: 198.51.100.18, name: b2, domain: 64502, sid: 18, prefixes: [10.2.2.0/24]}
  - {id: 198.51.100.19, name: b3, domain: 64502, sid: 19}
  - {id: 198.51.100.33, name: c1, domain: 64503, sid: 33}
  - {id: 198.51.100.34, name: c2, domain: 64503, sid: 34, prefixes: [10.3.2.0/24]}
links:
  - {from: a1, to: a2, igp_metric: 10, bandwidth: 10G}
  - {from: a1, to: a3, igp_metric: 20, bandwidth: 10G}
  - {from: a3, to: a2, igp_metric: 20, bandwidth: 10G}
  - {from: b1, to: b2, igp_metric: 10, bandwidth: 10G}
  - {from: b1, to: b3, igp_metric: 15, bandwidth: 10G}
  - {from: b3, to: b2, igp_metric: 15, bandwidth: 10G}
  - {from: c1, to: c2, igp_metric: 10, bandwidth: 10G}
  - {from: a2, to: b1, igp_metric: 10, bandwidth: 10G}
  - {from: b2, to: c1, igp_metric: 10, bandwidth: 10G}
  - {from: a3, to: b3, igp_metric: 100, bandwidth: 10G}
  - {from: b3, to: c1, igp_metric: 100, bandwidth: 10G}
