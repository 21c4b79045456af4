apiVersion: apps/v1
kind: Deployment
metadata:
  name: alert
  labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: alert }
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: alert }
  template:
    metadata:
      labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: alert }
    spec:
      containers:
        - name: service
          args: [serve, alert]
          ports: [{ name: http, containerPort: 8085 }]
          envFrom:
            - configMapRef: { name: spikewatch }
            - secretRef: { name: spikewatch-servers }
            - secretRef: { name: spikewatch-receivers, optional: true }
          resources:
            requests: { cpu: 25m, memory: 128Mi }
            limits: { memory: 512Mi }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: alert }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: alert
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: alert }
