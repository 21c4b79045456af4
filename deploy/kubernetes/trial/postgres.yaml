apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: postgres
spec:
  serviceName: postgres
  selector:
    matchLabels: { spikewatch/trial: postgres }
  template:
    metadata:
      labels: { spikewatch/trial: postgres }
    spec:
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        fsGroup: 999
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: postgres
          image: postgres:18.4-bookworm
          args: [-c, max_connections=200, -c, max_wal_size=2GB]
          env:
            - { name: POSTGRES_DB, value: 'spikewatch' }
            - { name: POSTGRES_USER, value: 'spikewatch' }
            - name: POSTGRES_PASSWORD
              valueFrom:
                secretKeyRef: { name: spikewatch-servers, key: POSTGRES_PASSWORD }
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
          readinessProbe:
            exec: { command: [pg_isready, --host=127.0.0.1, --username=spikewatch] }
            timeoutSeconds: 5
          volumeMounts: [{ name: data, mountPath: /var/lib/postgresql }]
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: postgres
spec:
  selector: { spikewatch/trial: postgres }
  ports: [{ port: 5432 }]
