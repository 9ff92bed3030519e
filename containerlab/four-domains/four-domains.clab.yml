# Written by `pced lab export`.
# Before deploying it: modprobe -a mpls_router mpls_iptunnel
name: four-domains
mgmt: {network: pced-four-domains, ipv4-subnet: 172.20.89.0/24, ipv4-gw: 172.20.89.1,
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
    as64502:
      image: pced
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.12
      binds: ['nodes/as64502:/etc/pced:ro']
      ports: ['127.0.0.1:8190:8189']
    as64503:
      image: pced
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.13
      binds: ['nodes/as64503:/etc/pced:ro']
      ports: ['127.0.0.1:8191:8189']
    as64504:
      image: pced
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.14
      binds: ['nodes/as64504:/etc/pced:ro']
      ports: ['127.0.0.1:8192:8189']
    a1:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.15
      env: {FRR_DAEMONS: ospfd staticd pathd}
      binds: ['nodes/a1:/etc/pced:ro']
    a2:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.16
      binds: ['nodes/a2:/etc/pced:ro']
    a3:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.17
      binds: ['nodes/a3:/etc/pced:ro']
    b1:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.18
      binds: ['nodes/b1:/etc/pced:ro']
    b2:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.19
      binds: ['nodes/b2:/etc/pced:ro']
    b3:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.20
      binds: ['nodes/b3:/etc/pced:ro']
    b4:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.21
      binds: ['nodes/b4:/etc/pced:ro']
    c1:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.22
      binds: ['nodes/c1:/etc/pced:ro']
    c2:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.23
      binds: ['nodes/c2:/etc/pced:ro']
    d1:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.24
      binds: ['nodes/d1:/etc/pced:ro']
    d2:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.25
      binds: ['nodes/d2:/etc/pced:ro']
    d3:
      image: pced-frr
      image-pull-policy: never
      mgmt-ipv4: 172.20.89.26
      binds: ['nodes/d3:/etc/pced:ro']
    a1-host:
      image: pced-frr
      image-pull-policy: never
      network-mode: none
      cmd: sh /etc/pced/prepare.sh
      binds: ['nodes/a1-host:/etc/pced:ro']
    d3-host:
      image: pced-frr
      image-pull-policy: never
      network-mode: none
      cmd: sh /etc/pced/prepare.sh
      binds: ['nodes/d3-host:/etc/pced:ro']
    prometheus:
      image: prom/prometheus:v2.53.0
      user: root
      mgmt-ipv4: 172.20.89.2
      binds: ['nodes/prometheus:/etc/prometheus:ro']
      ports: ['127.0.0.1:9090:9090']
    grafana:
      image: grafana/grafana:11.2.0
      user: root
      mgmt-ipv4: 172.20.89.3
      env: {GF_AUTH_ANONYMOUS_ENABLED: 'true', GF_AUTH_BASIC_ENABLED: 'false', GF_AUTH_DISABLE_LOGIN_FORM: 'true',
        GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/pced/pced.json}
      binds: ['nodes/grafana:/etc/grafana/provisioning:ro']
      ports: ['127.0.0.1:3000:3000']
  links:
  - endpoints: ['a1:eth1', 'a2:eth1']
    mtu: 1600
  - endpoints: ['a1:eth2', 'a3:eth1']
    mtu: 1600
  - endpoints: ['a2:eth2', 'a3:eth2']
    mtu: 1600
  - endpoints: ['b1:eth1', 'b2:eth1']
    mtu: 1600
  - endpoints: ['b3:eth1', 'b4:eth1']
    mtu: 1600
  - endpoints: ['b1:eth2', 'b3:eth2']
    mtu: 1600
  - endpoints: ['b2:eth2', 'b4:eth2']
    mtu: 1600
  - endpoints: ['b1:eth3', 'b4:eth3']
    mtu: 1600
  - endpoints: ['b2:eth3', 'b3:eth3']
    mtu: 1600
  - endpoints: ['c1:eth1', 'c2:eth1']
    mtu: 1600
  - endpoints: ['d1:eth1', 'd2:eth1']
    mtu: 1600
  - endpoints: ['d1:eth2', 'd3:eth1']
    mtu: 1600
  - endpoints: ['d2:eth2', 'd3:eth2']
    mtu: 1600
  - endpoints: ['a2:eth3', 'b1:eth4']
    mtu: 1600
  - endpoints: ['a3:eth3', 'b3:eth4']
    mtu: 1600
  - endpoints: ['a3:eth4', 'c1:eth2']
    mtu: 1600
  - endpoints: ['c2:eth2', 'b3:eth5']
    mtu: 1600
  - endpoints: ['b2:eth4', 'd1:eth3']
    mtu: 1600
  - endpoints: ['b4:eth4', 'd2:eth3']
    mtu: 1600
  - endpoints: ['a1:eth3', 'a1-host:eth0']
    mtu: 1500
  - endpoints: ['d3:eth3', 'd3-host:eth0']
    mtu: 1500
  - endpoints: ['a1:eth4', 'as64501:eth1']
    mtu: 1500
  - endpoints: ['b1:eth5', 'as64502:eth1']
    mtu: 1500
  - endpoints: ['c1:eth3', 'as64503:eth1']
    mtu: 1500
  - endpoints: ['d1:eth4', 'as64504:eth1']
    mtu: 1500
