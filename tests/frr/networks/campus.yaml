# One AS with every value that FRR floods, different in each direction.
#
#     r1 ====== r2 --+-- r3        r1 and r2 share two links. r2, r3 and r4 share a LAN.
#      \             |
#       ----------- r4 --- r5
nodes:
  - {id: 198.51.100.1, name: r1, domain: 64501, sid: 1, msd: 8}
  - {id: 198.51.100.2, name: r2, domain: 64501, sid: 2, srgb: 17000-17999}
  - {id: 198.51.100.3, name: r3, domain: 64501, sid: 3, addresses: [198.51.100.103]}
  - {id: 198.51.100.4, name: r4, domain: 64501, sid: 4, msd: 5}
  - {id: 198.51.100.5, name: r5, domain: 64501, sid: 0, prefixes: [10.5.0.0/16]}

links:
  - {from: r1, to: r2, from_address: 192.0.2.1, to_address: 192.0.2.2,
     igp_metric: 11, te_metric: 10, delay: 1100us, jitter: 11us, admin_groups: 0x1,
     bandwidth: 10G, reservable: 8G, unreserved: [8G, 7G, 6G, 5G, 4G, 3G, 2G, 1G],
     reverse: {igp_metric: 21, te_metric: 12, delay: 2100us, admin_groups: 0x80000002}}
  - {from: r1, to: r2, from_address: 192.0.2.5, to_address: 192.0.2.6,
     igp_metric: 12, te_metric: 20, delay: 1200us, bandwidth: 100M, reverse: {bandwidth: 1G}}
  - {from: r1, to: r4, from_address: 192.0.2.8, to_address: 192.0.2.9,
     igp_metric: 13, te_metric: 50, delay: 5ms, bandwidth: 40G}
  - {from: r4, to: r5, from_address: 192.0.2.13, to_address: 192.0.2.14,
     igp_metric: 14, te_metric: 5, delay: 300us, bandwidth: 1G, unreserved: 500M}

lans:
  - name: office
    igp_metric: 5
    te_metric: 7
    delay: 100us
    bandwidth: 1G
    members:
      - {node: r2, address: 192.0.2.66}
      - {node: r3, address: 192.0.2.67, igp_metric: 6, jitter: 3us}
      - {node: r4, address: 192.0.2.68, te_metric: 9, bandwidth: 100M, admin_groups: 0x4}
