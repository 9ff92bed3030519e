nodes:
- id: 198.51.100.1
  name: r1
  domain: [AS64501]
- id: 198.51.100.2
  name: r2
  domain: [AS64501]
- id: 198.51.100.3
  name: r3
  domain: [AS64501]
- id: 198.51.100.4
  name: r4
  domain: [AS64501]
links: []
