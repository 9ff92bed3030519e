PRAGMA application_id = 1346585924;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE lsps (key TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT;
CREATE TABLE path_keys (key TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT;
INSERT INTO "path_keys" VALUES('33303','{"links":[["10.3.0.1","10.3.0.2","172.16.0.8","172.16.0.9",null,null,0]],"expires":4102444800.0}');
CREATE TABLE segments (key TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT;
INSERT INTO "segments" VALUES('9f4325b9508a549e509e9a40','{"id": "9f4325b9508a549e509e9a40", "lsp": "28b04c7272fbc30f00a35485", "label": 100000, "upstream": "127.0.1.2", "fixed": false, "generation": 0, "setup": "labels", "request": {"source": "10.3.0.1", "destination": "10.3.0.2", "bandwidth": 1000000000.0, "setup_priority": 7, "holding_priority": 3, "segment_routing": false, "objective": "delay", "bounds": {"te": 293.0, "loss": 0.3344506621360779}, "affinity": [4, 0, 0], "exclusions": [[["prefix", "203.0.113.0/24"], "node"], [["prefix", "203.0.113.1/32"], "interface"], [["srlg", 7], "node"], [["domain", "AS64999"], "node"]]}, "steps": [["10.3.0.1", "10.3.0.2", "172.16.0.8", "172.16.0.9", null, null, 0]], "path": {"start": "10.3.0.1", "hops": [["address", "172.16.0.9", false]], "links": [["10.3.0.1", "10.3.0.2", "172.16.0.8", "172.16.0.9", null, null, 0]], "metrics": {"te": 10, "igp": 10, "hops": 1, "delay": 10, "jitter": 0, "loss": 0.0, "labels": 0}, "domains": ["AS64503"]}, "instructions": [["10.3.0.2", 100000, null, null], ["10.3.0.1", 100000, 100000, "172.16.0.9"]], "onward": null}');
COMMIT;
