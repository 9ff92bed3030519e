# A request here takes one direction, so 400 Erlang load the links as 200 of both directions do.
title: BRPC, hierarchy and hybrid for lightpaths
runs: 3
network:
  waxman: {domains: 9, routers: 61, links: 76}
  adjacencies: 13
  borders: 19
  inside: {channels: 8}
  between: {channels: 8, delay: 5ms}
traffic:
  requests: 1000
  holding: 600s
  across: 30%
  mix: {wavelength: true}
sweep: {load: [300, 400]}
strategies:
  - brpc
  - hierarchical
  - {name: hybrid k=2, strategy: hybrid, hybrid: {k: 2}}
  - {name: hybrid k=3, strategy: hybrid, hybrid: {k: 3}}
plot: [blocking, parent, messages]
