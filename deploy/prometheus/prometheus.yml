global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts and the dashboard select this job, and tell daemons apart by instance.
  # Do not give a target the label "domain": pced has one of that name, for its peers.
  - job_name: pced
    static_configs:
      - targets: ["127.0.0.1:9189"]  # the daemon's metrics.listen
        labels: {instance: as64501}
