apiVersion: v1
kind: Service
metadata:
  name: spikewatch-metrics
  labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: metrics }
spec:
  clusterIP: None
  # A pod that waits for a server is the one most worth scraping.
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: spikewatch }
  ports: [{ name: http, port: 8080, targetPort: http }]
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: spikewatch
  # Add the labels by which your Prometheus selects monitors, such as `release`.
  labels: { app.kubernetes.io/name: spikewatch }
spec:
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: metrics }
  endpoints:
    - port: http
      interval: 15s
      relabelings:
        - {
            action: replace,
            sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component],
            targetLabel: component,
          }
