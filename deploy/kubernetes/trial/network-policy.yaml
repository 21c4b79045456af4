# Only Postgres asks for a password, so the servers take calls from this namespace alone.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spikewatch-trial
spec:
  podSelector:
    matchExpressions: [{ key: spikewatch/trial, operator: Exists }]
  policyTypes: [Ingress]
  ingress:
    - from: [{ podSelector: {} }]
