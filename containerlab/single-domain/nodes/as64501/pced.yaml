domain: AS64501
prefixes: [100.64.0.8/30, 192.0.2.0/28, 192.0.2.32/28, 192.0.2.224/28, 198.51.100.1/32,
  198.51.100.2/31, 198.51.100.4/32]
pcep:
  listen: 172.20.89.11:4189
  allow: [172.20.89.0/24, 198.51.100.1/32, 198.51.100.2/31, 198.51.100.4/32]
ted:
- ospf: {interface: eth1, area: 0.0.0.0, network: point-to-point, hello: 1s, dead: 5s,
    retransmit: 2s}
- {file: beside-ospf.yaml, adds: nothing}
peers: []
metrics: {listen: '172.20.89.11:9189'}
api: {listen: '172.20.89.11:8189', token_file: /var/lib/pced/token}
state_dir: /var/lib/pced
pccs:
- {address: 172.20.89.12, router: 198.51.100.1}
