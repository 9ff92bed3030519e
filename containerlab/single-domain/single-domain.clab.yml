# Written by `pced lab export`.
# Before deploying it: modprobe -a mpls_router mpls_iptunnel
name: single-domain
mgmt: {network: pced-single-domain, ipv4-subnet: 172.20.89.0/24, ipv4-gw: 172.20.89.1,
  ipv4-range: 172.20.89.128/25}
topology:
  defaults: {kind: linux}
  nodes:
    as64501:
      image: pced
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.11
      binds: ['nodes/as64501:/etc/pced:ro']
      ports: ['127.0.0.1:8189:8189']
    r1:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.12
      env: {FRR_DAEMONS: ospfd staticd pathd}
      binds: ['nodes/r1:/etc/pced:ro']
    r2:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.13
      binds: ['nodes/r2:/etc/pced:ro']
    r3:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.14
      binds: ['nodes/r3:/etc/pced:ro']
    r4:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.15
      binds: ['nodes/r4:/etc/pced:ro']
    r1-host:
      image: pced-frr
      image-pull-policy: never
      network-mode: none
      cmd: sh /etc/pced/prepare.sh
      binds: ['nodes/r1-host:/etc/pced:ro']
    r4-host:
      image: pced-frr
      image-pull-policy: never
      network-mode: none
      cmd: sh /etc/pced/prepare.sh
      binds: ['nodes/r4-host:/etc/pced:ro']
  links:
  - endpoints: ['r1:eth1', 'r2:eth1']
    mtu: 1600
  - endpoints: ['r2:eth2', 'r4:eth1']
    mtu: 1600
  - endpoints: ['r1:eth2', 'r3:eth1']
    mtu: 1600
  - endpoints: ['r3:eth2', 'r4:eth2']
    mtu: 1600
  - endpoints: ['r1:eth3', 'r1-host:eth0']
    mtu: 1500
  - endpoints: ['r4:eth3', 'r4-host:eth0']
    mtu: 1500
  - endpoints: ['r1:eth4', 'as64501:eth1']
    mtu: 1500
