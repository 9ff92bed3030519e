#!/bin/sh
set -e
# containerlab adds the links after it has started the container.
for link in eth0; do
    echo "waiting for $link"
    until ip link set dev "$link" up 2> /dev/null; do sleep 0.2; done
done
# A link's far end comes up with its own container. FRR 8.4 floods no LSA for a border
# link whose carrier comes late.
for link in eth0; do
    echo "waiting for a carrier on $link"
    until ip link show dev "$link" | grep -q LOWER_UP; do sleep 0.2; done
done
ip address replace 192.0.2.34/28 dev eth0
ip route replace default via 192.0.2.33
exec sleep infinity
