apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: spikewatch-lake
spec:
  # Whichever replica is oldest writes the lake, so all must see the same files.
  # Name a storageClassName that shares them, and has symbolic and hard links.
  accessModes: [ReadWriteMany]
  resources:
    requests: { storage: 50Gi }
