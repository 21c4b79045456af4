# Simulated traffic, after an hour of history. To stop it: kubectl -n spikewatch scale deploy/demo --replicas=0
apiVersion: apps/v1
kind: Deployment
metadata:
  name: demo
spec:
  selector:
    matchLabels: { spikewatch/trial: demo }
  template:
    metadata:
      labels: { spikewatch/trial: demo }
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
        - name: demo
          image: spikewatch
          command: [sh, -c]
          args: ['exec spikewatch simulate --url "$INGEST_URL" --live --start $(($(date +%s) - 3600))']
          env:
            - { name: INGEST_URL, value: 'http://ingest:8080' }
            - name: INGEST_TOKEN
              valueFrom:
                secretKeyRef: { name: spikewatch-tokens, key: INGEST_TOKEN }
          resources:
            requests: { cpu: 10m, memory: 128Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
