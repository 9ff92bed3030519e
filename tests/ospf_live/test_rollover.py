"""A key is rolled over beside FRR, in the steps that the docs give."""

from tests.support.frr import start_router, wait_until
from tests.support.ospf_live import source

OLD = {"type": "md5", "key_id": 1, "key": "old"}
NEW = {"type": "md5", "key_id": 2, "key": "new"}
ROUTER = """
interface eth1
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval 4
 ip ospf authentication message-digest
 ip ospf message-digest-key 1 md5 old
 ip ospf area 0
router ospf
 ospf router-id 10.0.0.1
 capability opaque
 timers throttle lsa all 0
"""


def test_the_adjacency_outlasts_a_rollover(rig):
    rig.cable()
    start_router(rig.far, ROUTER)
    rig.start(source(authentication=OLD))
    rig.wait_for("live", 1)
    rig.reload(source(authentication=[OLD, NEW]))
    rig.far.configure("interface eth1\n ip ospf message-digest-key 2 md5 new\n")
    rig.reload(source(authentication=[NEW, OLD], area=0, retransmit=2))
    rig.far.configure("interface eth1\n no ip ospf message-digest-key 1 md5 old\n")
    rig.reload(source(authentication=NEW))

    rig.far.ip(["address add 198.51.100.1/32 dev lo"])
    rig.far.configure("interface lo\n ip ospf area 0\n")
    wait_until(lambda: "198.51.100.1/32" in rig.api("ted")["nodes"][0]["prefixes"], "new prefix")
    assert "adjacency down" not in rig.log()
    assert rig.api("ospf")["interfaces"][0]["problems"] == []

    rig.reload(source(authentication=NEW, dead=5))
    assert "adjacency down" in rig.log()
