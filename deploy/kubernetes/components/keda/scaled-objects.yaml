# The topics and groups are those of KAFKA_TOPIC=user_events. For TLS or SASL, give each trigger an authenticationRef.
# Offsets reach the groups every 5 s, so even a stage that keeps up shows that much traffic as lag.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: validator
spec:
  scaleTargetRef: { name: validator }
  # Never none: an idle stage still closes windows.
  minReplicaCount: 1
  # The partitions of the event topic.
  maxReplicaCount: 4
  triggers:
    - type: kafka
      metadata:
        bootstrapServersFromEnv: KAFKA_BROKER
        topic: user_events
        consumerGroup: user_events-validator
        offsetResetPolicy: earliest
        lagThreshold: '500000' # Events.
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: aggregator
spec:
  scaleTargetRef: { name: aggregator }
  # Never none: an idle stage still closes windows.
  minReplicaCount: 1
  # SHARDS.
  maxReplicaCount: 4
  triggers:
    - type: kafka
      metadata:
        bootstrapServersFromEnv: KAFKA_BROKER
        topic: user_events-valid
        consumerGroup: user_events-aggregator
        offsetResetPolicy: earliest
        lagThreshold: '5000' # Batches.
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: anomaly-scorer
spec:
  scaleTargetRef: { name: anomaly-scorer }
  # Never none: an idle stage still closes windows.
  minReplicaCount: 1
  # SHARDS.
  maxReplicaCount: 4
  triggers:
    - type: kafka
      metadata:
        bootstrapServersFromEnv: KAFKA_BROKER
        topic: user_events-counted
        consumerGroup: user_events-anomaly-scorer
        offsetResetPolicy: earliest
        lagThreshold: '5000' # Batches.
