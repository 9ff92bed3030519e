domain: AS64503
prefixes: [100.64.0.40/30, 192.0.2.128/30, 198.51.100.33/32, 198.51.100.34/32, 203.0.113.10/32,
  203.0.113.13/32]
pcep:
  listen: 172.20.89.13:4189
  allow: [172.20.89.0/24, 198.51.100.33/32, 198.51.100.34/32]
ted:
- ospf: {interface: eth1, area: 0.0.0.0, network: point-to-point, hello: 1s, dead: 5s,
    retransmit: 2s}
- {file: beside-ospf.yaml, adds: nothing}
peers:
- {domain: AS64501, address: '172.20.89.11:4189'}
- {domain: AS64502, address: '172.20.89.12:4189'}
metrics: {listen: '172.20.89.13:9189'}
api: {listen: '172.20.89.13:8189', token_file: /var/lib/pced/token}
state_dir: /var/lib/pced
