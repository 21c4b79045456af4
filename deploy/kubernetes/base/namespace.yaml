apiVersion: v1
kind: Namespace
metadata:
  name: spikewatch
  labels: { pod-security.kubernetes.io/enforce: restricted }
