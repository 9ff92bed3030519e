apiVersion: 1
datasources:
- name: pced
  uid: pced
  type: prometheus
  access: proxy
  url: http://172.20.89.2:9090
