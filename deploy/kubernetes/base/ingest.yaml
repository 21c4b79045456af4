apiVersion: apps/v1
kind: Deployment
metadata:
  name: ingest
  labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: ingest }
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: ingest }
  template:
    metadata:
      labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: ingest }
    spec:
      containers:
        - name: service
          args: [serve, ingest]
          ports: [{ name: http, containerPort: 8080 }]
          envFrom:
            - configMapRef: { name: spikewatch }
            - secretRef: { name: spikewatch-servers }
          env:
            - name: INGEST_TOKEN
              valueFrom:
                secretKeyRef: { name: spikewatch-tokens, key: INGEST_TOKEN }
          # Requests keep coming until the Service has dropped this pod.
          lifecycle:
            preStop:
              exec: { command: [sleep, '5'] }
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { memory: 512Mi }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: ingest }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: ingest
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: ingest }
---
apiVersion: v1
kind: Service
metadata:
  name: ingest
spec:
  selector: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: ingest }
  ports: [{ name: http, port: 8080, targetPort: http }]
