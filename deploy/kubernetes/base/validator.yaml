apiVersion: apps/v1
kind: Deployment
metadata:
  name: validator
  labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: validator }
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: validator }
  template:
    metadata:
      labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: validator }
    spec:
      containers:
        - name: service
          args: [serve, validator]
          ports: [{ name: http, containerPort: 8082 }]
          envFrom:
            - configMapRef: { name: spikewatch }
            - secretRef: { name: spikewatch-servers }
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: validator }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: validator
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: validator }
