apiVersion: 1

providers:
  - name: ccf
    type: file
    options:
      path: /etc/grafana/dashboards
