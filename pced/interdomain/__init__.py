"""Path computation across domains: reachability, path keys and the strategies."""
