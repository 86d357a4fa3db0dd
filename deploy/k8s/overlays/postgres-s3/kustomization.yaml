# The GPU cluster on PostgreSQL and S3. The secret pnp-storage holds the database's URL.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: pnp
resources: [../gpu]
components: [../../components/s3]
