# Keeps the Parquet lake on a volume of the aggregator's.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [volume.yaml]
patches:
  - path: aggregator.yaml
