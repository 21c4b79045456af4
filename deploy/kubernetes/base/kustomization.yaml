apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - network-policies.yaml
  - ingest.yaml
  - console.yaml
  - validator.yaml
  - aggregator.yaml
  - anomaly-scorer.yaml
  - alert.yaml
patches:
  - path: every-service.yaml
    target: { kind: Deployment }
