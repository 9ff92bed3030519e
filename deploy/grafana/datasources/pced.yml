apiVersion: 1
datasources:
- name: pced
  uid: pced
  type: prometheus
  access: proxy
  url: http://127.0.0.1:9090
