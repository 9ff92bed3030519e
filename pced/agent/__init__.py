"""The router side: a PCC that takes label instructions, and programs Linux."""
