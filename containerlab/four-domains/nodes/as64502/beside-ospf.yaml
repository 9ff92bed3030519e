nodes:
- id: 198.51.100.1
  name: a1
  domain: [AS64501]
- id: 198.51.100.2
  name: a2
  domain: [AS64501]
  sid: 2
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
- id: 198.51.100.20
  name: b4
  domain: [AS64502]
- id: 198.51.100.33
  name: c1
  domain: [AS64503]
- id: 198.51.100.34
  name: c2
  domain: [AS64503]
  sid: 34
- id: 198.51.100.49
  name: d1
  domain: [AS64504]
  sid: 49
- id: 198.51.100.50
  name: d2
  domain: [AS64504]
  sid: 50
- id: 198.51.100.51
  name: d3
  domain: [AS64504]
links:
- {from: 198.51.100.2, to: 198.51.100.17, from_address: 203.0.113.1, to_address: 203.0.113.2,
  igp_metric: 10, te_metric: 10, delay: 8000us, bandwidth: 10000000000.0, oneway: true}
- {from: 198.51.100.17, to: 198.51.100.2, from_address: 203.0.113.2, to_address: 203.0.113.1,
  igp_metric: 10, oneway: true}
- {from: 198.51.100.3, to: 198.51.100.19, from_address: 203.0.113.5, to_address: 203.0.113.6,
  igp_metric: 10, te_metric: 20, delay: 9000us, bandwidth: 10000000000.0, oneway: true}
- {from: 198.51.100.19, to: 198.51.100.3, from_address: 203.0.113.6, to_address: 203.0.113.5,
  igp_metric: 10, oneway: true}
- {from: 198.51.100.34, to: 198.51.100.19, from_address: 203.0.113.13, to_address: 203.0.113.14,
  igp_metric: 10, te_metric: 20, delay: 1000us, bandwidth: 10000000000.0, oneway: true}
- {from: 198.51.100.19, to: 198.51.100.34, from_address: 203.0.113.14, to_address: 203.0.113.13,
  igp_metric: 10, oneway: true}
- {from: 198.51.100.18, to: 198.51.100.49, from_address: 203.0.113.17, to_address: 203.0.113.18,
  igp_metric: 10, oneway: true}
- {from: 198.51.100.49, to: 198.51.100.18, from_address: 203.0.113.18, to_address: 203.0.113.17,
  igp_metric: 10, te_metric: 10, delay: 2000us, bandwidth: 10000000000.0, oneway: true}
- {from: 198.51.100.20, to: 198.51.100.50, from_address: 203.0.113.21, to_address: 203.0.113.22,
  igp_metric: 10, oneway: true}
- {from: 198.51.100.50, to: 198.51.100.20, from_address: 203.0.113.22, to_address: 203.0.113.21,
  igp_metric: 10, te_metric: 10, delay: 2000us, bandwidth: 10000000000.0, oneway: true}
