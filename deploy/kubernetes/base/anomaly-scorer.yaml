apiVersion: apps/v1
kind: Deployment
metadata:
  name: anomaly-scorer
  labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: anomaly-scorer }
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: anomaly-scorer }
  template:
    metadata:
      labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: anomaly-scorer }
    spec:
      containers:
        - name: service
          args: [serve, anomaly-scorer]
          ports: [{ name: http, containerPort: 8084 }]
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
            matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: anomaly-scorer }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: anomaly-scorer
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: anomaly-scorer }
