# Nothing reaches our pods but what is let in here. Egress is open, as only you know where your servers are.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spikewatch-metrics
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: spikewatch }
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
        - namespaceSelector:
            matchLabels: { spikewatch/metrics: 'true' }
      ports: [{ port: http }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spikewatch-clients
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: spikewatch }
    matchExpressions: [{ key: app.kubernetes.io/component, operator: In, values: [ingest, console] }]
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector: {}
        - namespaceSelector:
            matchLabels: { spikewatch/client: 'true' }
      ports: [{ port: http }]
