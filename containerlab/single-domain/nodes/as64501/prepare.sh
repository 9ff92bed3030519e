#!/bin/sh
set -e
# containerlab adds the links after it has started the container.
for link in eth1; do
    echo "waiting for $link"
    until ip link set dev "$link" up 2> /dev/null; do sleep 0.2; done
done
# A link's far end comes up with its own container. FRR 8.4 floods no LSA for a border
# link whose carrier comes late.
for link in eth1; do
    echo "waiting for a carrier on $link"
    until ip link show dev "$link" | grep -q LOWER_UP; do sleep 0.2; done
done
ip address replace 100.64.0.10/30 dev eth1
# Routers connect from their IDs.
ip route replace 198.51.100.1 via 172.20.89.12
ip route replace 198.51.100.2 via 172.20.89.13
ip route replace 198.51.100.3 via 172.20.89.14
ip route replace 198.51.100.4 via 172.20.89.15
# The API's token is made here, so that no file of the lab has it.
[ -s /var/lib/pced/token ] || od -An -N16 -tx8 /dev/urandom | tr -d ' ' > /var/lib/pced/token
chown pced /var/lib/pced/token
chmod 400 /var/lib/pced/token
