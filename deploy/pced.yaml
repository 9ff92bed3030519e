# For /etc/pced/pced.yaml. Change the domain, the addresses and the interface, and then run
# `pced check /etc/pced/pced.yaml`. A key directly after a # is optional: remove the # to use it.
# docs/configuration.md has every key. Relative paths start at this file's folder.

# The AS that this daemon serves, or an area of one: AS64501/0.0.0.1
domain: 64501

# What it tells its peers that the domain can reach. Any path into the domain must end here.
prefixes: [198.51.100.0/28, 192.0.2.32/28]

pcep:
  # Routers and peers connect here, on port 4189. Sessions to peers start from here too.
  listen: 192.0.2.2
  # The addresses that routers, agents and `pced request` connect from. Peers need no entry.
  allow: [198.51.100.0/28, 192.0.2.2]
  # With certificates, every session uses PCEPS, but for the addresses in `plain`.
  #tls:
  #  certificate: pce.pem
  #  key: pce.key
  #  ca: ca.pem
  #  plain: [198.51.100.1]

# The sources of the network. Later ones win.
ted:
  # The daemon becomes a neighbour that only listens. These must match the router's side.
  - ospf:
      interface: eth1
      area: 0
      network: point-to-point
      hello: 10s
      dead: 40s
      #authentication: {type: md5, key_id: 1, key_file: ospf.secret}
  # For what OSPF does not flood, such as routers' names. It also works without OSPF.
  #- file: network.yaml

# The PCE of each neighbouring domain. It must list this one too.
#peers:
#  - {domain: 64502, address: 203.0.113.66}

# Only for a router that signs its segments, is of a make that its Open does not show, or connects
# from an address that the TED lacks.
#pccs:
#  - {address: 198.51.100.1, md5_file: r1.secret}
#  - {address: 198.51.100.14, router: 198.51.100.2, profile: cisco}

# docs/strategies.md helps to choose. With `confidential`, other domains see path keys in place of
# this one's hops.
#interdomain: {strategy: explore, confidential: true}

# The labels for the agents. Keep them clear of the routers' own.
#lsp: {labels: 100000-199999}

# Port 9189: /metrics, /healthz and /readyz. Give an address that Prometheus can reach.
metrics:
  listen: 127.0.0.1

# Port 8189: the web page, `pced show` and `pced lsp`. Beyond loopback it needs a token. Without
# one, every user of this machine can change LSPs.
api:
  listen: 127.0.0.1
  #token_file: api.secret

# LSPs and path keys outlive a restart here. The systemd unit and the image provide this folder.
state_dir: /var/lib/pced

log:
  level: info
  # Or json
  format: plain
