domain: AS64502
prefixes: [100.64.0.36/30, 192.0.2.64/28, 192.0.2.80/29, 198.51.100.17/32, 198.51.100.18/31,
  198.51.100.20/32, 203.0.113.2/32, 203.0.113.6/32, 203.0.113.14/32, 203.0.113.17/32,
  203.0.113.21/32]
pcep:
  listen: 172.20.89.12:4189
  allow: [172.20.89.0/24, 198.51.100.17/32, 198.51.100.18/31, 198.51.100.20/32]
ted:
- ospf: {interface: eth1, area: 0.0.0.0, network: point-to-point, hello: 1s, dead: 5s,
    retransmit: 2s}
- {file: beside-ospf.yaml, adds: nothing}
peers:
- {domain: AS64501, address: '172.20.89.11:4189'}
- {domain: AS64503, address: '172.20.89.13:4189'}
- {domain: AS64504, address: '172.20.89.14:4189'}
metrics: {listen: '172.20.89.12:9189'}
api: {listen: '172.20.89.12:8189', token_file: /var/lib/pced/token}
state_dir: /var/lib/pced
