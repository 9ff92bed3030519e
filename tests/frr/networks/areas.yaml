# Three areas, without link addresses, and with values that FRR cannot flood.
#
#          w1 ------- e1            area 1: a, w1, w2
#         /  |        |  \          area 0: w1, w2, e1, e2
#        a   |        |   z         area 2: e1, e2, z
#         \  |        |  /
#          w2 ======= e2
nodes:
  - {id: 198.51.100.1, name: a, domain: 64510/1, sid: 1}
  - {id: 198.51.100.2, name: w1, domain: [64510/0, 64510/1], sid: 2}
  - {id: 198.51.100.3, name: w2, domain: [64510/1, 64510/0], sid: 3}
  - {id: 198.51.100.4, name: e1, domain: [64510/0, 64510/2], sid: 4}
  - {id: 198.51.100.5, name: e2, domain: [64510/0, 64510/2], sid: 5}
  - {id: 198.51.100.6, name: z, domain: 64510/2, sid: 6}

links:
  - {from: a, to: w1, te_metric: 10, srlgs: [7], loss: 0.5%}
  - {from: a, to: w2, te_metric: 20}
  - {from: w1, to: w2, te_metric: 3, area: 0}
  - {from: w1, to: e1, te_metric: 40}
  - {from: w2, to: e2, te_metric: 30, bandwidth: 1G, reservable: 2G}
  - {from: w2, to: e2, te_metric: 10, srlgs: [8, 9]}
  - {from: e1, to: e2, te_metric: 4, area: 2}
  - {from: e1, to: z, te_metric: 5}
  - {from: e2, to: z, te_metric: 30}
