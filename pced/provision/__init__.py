"""Off-line provisioning: from a traffic matrix to routes that keep the busiest link low."""
