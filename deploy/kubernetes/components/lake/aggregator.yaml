apiVersion: apps/v1
kind: Deployment
metadata:
  name: aggregator
spec:
  template:
    spec:
      containers:
        - name: service
          env: [{ name: LAKE_PATH, value: /app/lake }]
          volumeMounts: [{ name: lake, mountPath: /app/lake }]
          # Room for LAKE_MEMORY too.
          resources:
            limits: { memory: 2Gi }
      volumes:
        - name: lake
          persistentVolumeClaim: { claimName: spikewatch-lake }
