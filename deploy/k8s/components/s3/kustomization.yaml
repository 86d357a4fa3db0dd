# Blobs in S3, for a store in PostgreSQL. A secret named pnp-s3 holds PNP_BLOBS (s3://BUCKET/PREFIX),
# AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, and AWS_ENDPOINT_URL or AWS_REGION.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: { kind: Deployment, labelSelector: app.kubernetes.io/name=pnp }
    patch: |-
      - { op: add, path: /spec/template/spec/containers/0/args/-, value: "--blobs=env:PNP_BLOBS" }
      - { op: add, path: /spec/template/spec/containers/0/envFrom, value: [{ secretRef: { name: pnp-s3 } }] }
