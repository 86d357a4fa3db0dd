# Blobs on a volume that every silo mounts, for a store in PostgreSQL.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [claim.yaml]
patches:
  - target: { kind: Deployment, labelSelector: app.kubernetes.io/name=pnp }
    patch: |-
      - { op: add, path: /spec/template/spec/containers/0/args/-, value: --blobs=/blobs }
      - { op: add, path: /spec/template/spec/containers/0/volumeMounts/-, value: { name: blobs, mountPath: /blobs } }
      - op: add
        path: /spec/template/spec/volumes/-
        value: { name: blobs, persistentVolumeClaim: { claimName: pnp-blobs } }
      # Otherwise every pod's start would change the group of every blob.
      - { op: add, path: /spec/template/spec/securityContext/fsGroupChangePolicy, value: OnRootMismatch }
