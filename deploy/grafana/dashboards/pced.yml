apiVersion: 1
providers:
- name: pced
  options:
    path: /etc/grafana/provisioning/dashboards/pced
  type: file
