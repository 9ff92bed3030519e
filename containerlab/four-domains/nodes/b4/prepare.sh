#!/bin/sh
set -e
# containerlab adds the links after it has started the container.
for link in eth1 eth2 eth3 eth4; do
    echo "waiting for $link"
    until ip link set dev "$link" up 2> /dev/null; do sleep 0.2; done
done
# A link's far end comes up with its own container. FRR 8.4 floods no LSA for a border
# link whose carrier comes late.
for link in eth1 eth2 eth3 eth4; do
    echo "waiting for a carrier on $link"
    until ip link show dev "$link" | grep -q LOWER_UP; do sleep 0.2; done
done
ip address replace 192.0.2.70/30 dev eth1
ip address replace 192.0.2.78/30 dev eth2
ip address replace 192.0.2.82/30 dev eth3
ip address replace 203.0.113.21/30 dev eth4
ip address replace 198.51.100.20/32 dev lo
# What the lab cannot route must not leave by Docker's gateway.
ip route flush exact 0.0.0.0/0
echo 4096 > /proc/sys/net/ipv4/igmp_max_memberships
echo 0 > /proc/sys/net/ipv4/conf/all/rp_filter
echo 0 > /proc/sys/net/ipv4/conf/lo/rp_filter
echo 0 > /proc/sys/net/ipv4/conf/eth0/rp_filter
echo 0 > /proc/sys/net/ipv4/conf/eth1/rp_filter
echo 0 > /proc/sys/net/ipv4/conf/eth2/rp_filter
echo 0 > /proc/sys/net/ipv4/conf/eth3/rp_filter
echo 0 > /proc/sys/net/ipv4/conf/eth4/rp_filter
if [ -d /proc/sys/net/mpls ]; then
    echo 1048575 > /proc/sys/net/mpls/platform_labels
    echo 1 > /proc/sys/net/mpls/conf/lo/input
    echo 1 > /proc/sys/net/mpls/conf/eth1/input
    echo 1 > /proc/sys/net/mpls/conf/eth2/input
    echo 1 > /proc/sys/net/mpls/conf/eth3/input
    echo 1 > /proc/sys/net/mpls/conf/eth4/input
fi
