"""LSPs that last: their database, bandwidth, labels and store, inside and across domains."""
