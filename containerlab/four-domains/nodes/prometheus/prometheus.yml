global: {scrape_interval: 5s, evaluation_interval: 5s}
rule_files: [alerts.yml]
scrape_configs:
- job_name: pced
  static_configs:
  - targets: ['172.20.89.11:9189']
    labels: {instance: as64501}
  - targets: ['172.20.89.12:9189']
    labels: {instance: as64502}
  - targets: ['172.20.89.13:9189']
    labels: {instance: as64503}
  - targets: ['172.20.89.14:9189']
    labels: {instance: as64504}
