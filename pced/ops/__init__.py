"""What an operator sees: Prometheus metrics, health checks and the JSON API."""
