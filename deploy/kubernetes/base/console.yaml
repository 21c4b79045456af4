apiVersion: apps/v1
kind: Deployment
metadata:
  name: console
  labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: console }
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: console }
  template:
    metadata:
      labels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: console }
    spec:
      containers:
        - name: service
          args: [serve, console]
          ports: [{ name: http, containerPort: 8081 }]
          envFrom:
            - configMapRef: { name: spikewatch }
            - secretRef: { name: spikewatch-servers }
          env:
            - name: CONSOLE_TOKEN
              valueFrom:
                secretKeyRef: { name: spikewatch-tokens, key: CONSOLE_TOKEN }
          # Requests keep coming until the Service has dropped this pod.
          lifecycle:
            preStop:
              exec: { command: [sleep, '5'] }
          resources:
            requests: { cpu: 25m, memory: 128Mi }
            limits: { memory: 512Mi }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: console }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: console
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: console }
---
apiVersion: v1
kind: Service
metadata:
  name: console
spec:
  selector: { app.kubernetes.io/name: spikewatch, app.kubernetes.io/component: console }
  ports: [{ name: http, port: 8081, targetPort: http }]
