apiVersion: apps/v1
kind: Deployment
metadata:
  name: aggregator
  labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: aggregator }
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: aggregator }
  template:
    metadata:
      labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: aggregator }
    spec:
      containers:
        - name: service
          args: [serve, aggregator]
          ports: [{ name: http, containerPort: 8083 }]
          envFrom:
            - configMapRef: { name: spikewatch }
            - secretRef: { name: spikewatch-servers }
          resources:
            requests: { cpu: 100m, memory: 320Mi }
            limits: { memory: 1Gi }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: aggregator }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: aggregator
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: aggregator }
