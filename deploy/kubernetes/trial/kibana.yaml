apiVersion: apps/v1
kind: Deployment
metadata:
  name: kibana
spec:
  selector:
    matchLabels: { spikewatch/trial: kibana }
  template:
    metadata:
      labels: { spikewatch/trial: kibana }
    spec:
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: kibana
          image: docker.elastic.co/kibana/kibana:8.19.4
          env:
            - { name: ELASTICSEARCH_HOSTS, value: 'http://elasticsearch:9200' }
          resources:
            requests: { cpu: 100m, memory: 768Mi }
            limits: { memory: 2Gi }
          readinessProbe:
            httpGet: { path: /api/status, port: 5601 }
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: kibana
spec:
  selector: { spikewatch/trial: kibana }
  ports: [{ port: 5601 }]
---
apiVersion: batch/v1
kind: Job
metadata:
  name: kibana-import
spec:
  # It fails until Kibana has started.
  backoffLimit: 20
  # A Job cannot be changed, so a finished one must be gone before the next apply.
  ttlSecondsAfterFinished: 60
  template:
    metadata:
      labels: { spikewatch/trial: kibana-import }
    spec:
      restartPolicy: OnFailure
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: kibana-import
          image: spikewatch
          args: [kibana, import]
          env:
            - { name: KIBANA_URL, value: 'http://kibana:5601' }
          resources:
            requests: { cpu: 10m, memory: 64Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
