# Spikewatch with small servers of its own and simulated traffic. The servers have one copy each, and no TLS.
# Make the Secrets that docs/operations.md describes, and run: kubectl apply -k deploy/kubernetes/trial
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: spikewatch
resources:
  - ../base
  - kafka.yaml
  - postgres.yaml
  - elasticsearch.yaml
  - kibana.yaml
  - demo.yaml
  - network-policy.yaml
images:
  # Build deploy/Dockerfile, and name here the place that you pushed it to.
  - { name: spikewatch, newName: spikewatch, newTag: 0.1.0 }
configMapGenerator:
  - name: spikewatch
    literals:
      - KAFKA_BROKER=kafka:9092
      - POSTGRES_HOST=postgres
      - POSTGRES_PORT=5432
      - POSTGRES_DB=spikewatch
      - POSTGRES_USER=spikewatch
      - ES_HOST=http://elasticsearch:9200
      - ES_INDEX_LOGS=true
