apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: elasticsearch
spec:
  serviceName: elasticsearch
  selector:
    matchLabels: { spikewatch/trial: elasticsearch }
  template:
    metadata:
      labels: { spikewatch/trial: elasticsearch }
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
        - name: elasticsearch
          image: docker.elastic.co/elasticsearch/elasticsearch:8.19.4
          env:
            - { name: discovery.type, value: 'single-node' }
            - { name: xpack.security.enabled, value: 'false' }
            - { name: xpack.ml.enabled, value: 'false' }
            - { name: node.store.allow_mmap, value: 'false' }
            - { name: ES_JAVA_OPTS, value: '-Xms512m -Xmx512m' }
          resources:
            requests: { cpu: 100m, memory: 1Gi }
            limits: { memory: 1536Mi }
          readinessProbe:
            httpGet: { path: /_cluster/health, port: 9200 }
            timeoutSeconds: 5
          volumeMounts: [{ name: data, mountPath: /usr/share/elasticsearch/data }]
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
  name: elasticsearch
spec:
  selector: { spikewatch/trial: elasticsearch }
  ports: [{ port: 9200 }]
