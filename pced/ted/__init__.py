"""The traffic engineering database: the network model, its snapshots and its sources."""
