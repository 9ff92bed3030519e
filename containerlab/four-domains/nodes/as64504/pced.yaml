domain: AS64504
prefixes: [100.64.0.44/30, 192.0.2.192/29, 192.0.2.200/30, 192.0.2.224/28, 198.51.100.49/32,
  198.51.100.50/31, 203.0.113.18/32, 203.0.113.22/32]
pcep:
  listen: 172.20.89.14:4189
  allow: [172.20.89.0/24, 198.51.100.49/32, 198.51.100.50/31]
ted:
- ospf: {interface: eth1, area: 0.0.0.0, network: point-to-point, hello: 1s, dead: 5s,
    retransmit: 2s}
- {file: beside-ospf.yaml, adds: nothing}
peers:
- {domain: AS64502, address: '172.20.89.12:4189'}
metrics: {listen: '172.20.89.14:9189'}
api: {listen: '172.20.89.14:8189', token_file: /var/lib/pced/token}
state_dir: /var/lib/pced
