# Add a storageClassName unless the default class serves ReadWriteMany, as NFS and CephFS do.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: pnp-blobs
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: { storage: 100Gi }
