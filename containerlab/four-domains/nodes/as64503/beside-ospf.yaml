nodes:
- id: 198.51.100.1
  name: a1
  domain: [AS64501]
- id: 198.51.100.2
  name: a2
  domain: [AS64501]
- id: 198.51.100.3
  name: a3
  domain: [AS64501]
  sid: 3
- id: 198.51.100.17
  name: b1
  domain: [AS64502]
- id: 198.51.100.18
  name: b2
  domain: [AS64502]
- id: 198.51.100.19
  name: b3
  domain: [AS64502]
  sid: 19
- id: 198.51.100.20
  name: b4
  domain: [AS64502]
- id: 198.51.100.33
  name: c1
  domain: [AS64503]
- id: 198.51.100.34
  name: c2
  domain: [AS64503]
- id: 198.51.100.49
  name: d1
  domain: [AS64504]
- id: 198.51.100.50
  name: d2
  domain: [AS64504]
- id: 198.51.100.51
  name: d3
  domain: [AS64504]
links:
- {from: 198.51.100.3, to: 198.51.100.33, from_address: 203.0.113.9, to_address: 203.0.113.10,
  igp_metric: 10, te_metric: 20, delay: 1000us, bandwidth: 10000000000.0, oneway: true}
- {from: 198.51.100.33, to: 198.51.100.3, from_address: 203.0.113.10, to_address: 203.0.113.9,
  igp_metric: 10, oneway: true}
- {from: 198.51.100.34, to: 198.51.100.19, from_address: 203.0.113.13, to_address: 203.0.113.14,
  igp_metric: 10, oneway: true}
- {from: 198.51.100.19, to: 198.51.100.34, from_address: 203.0.113.14, to_address: 203.0.113.13,
  igp_metric: 10, te_metric: 20, delay: 1000us, bandwidth: 10000000000.0, oneway: true}
