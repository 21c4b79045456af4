# Spikewatch on your own Kafka and Postgres. Set the image and the settings below, make the Secrets that
# docs/operations.md describes, and run: kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: spikewatch
resources: [base]
# components: [components/service-monitor, components/keda, components/lake]
images:
  # Build deploy/Dockerfile, and name here the place that you pushed it to.
  - { name: spikewatch, newName: spikewatch, newTag: 0.1.0 }
configMapGenerator:
  # Any setting of docs/settings.md that is no secret. A change restarts the pods.
  - name: spikewatch
    literals:
      - KAFKA_BROKER=kafka.kafka.svc:9092
      # - SCHEMA_REGISTRY_URL=http://schema-registry.kafka.svc:8081
      # - ES_HOST=https://elasticsearch.elastic.svc:9200
      # - CONSOLE_URL=https://spikewatch.example.com
