apiVersion: 1
providers:
  - name: fas
    type: file
    options:
      path: /var/lib/grafana/dashboards
