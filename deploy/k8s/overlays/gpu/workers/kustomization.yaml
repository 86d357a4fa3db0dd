apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../../base/silo]
images:
  - { name: pnp, newTag: cuda }
patches:
  - target: { kind: Deployment }
    options: { allowNameChange: true }
    patch: |-
      - { op: replace, path: /metadata/name, value: pnp-worker }
      - { op: test, path: /spec/template/spec/containers/0/args/8, value: --device=cpu }
      - { op: replace, path: /spec/template/spec/containers/0/args/8, value: --device=cuda }
      # A worker stops before its successor starts, which would otherwise wait for a spare GPU.
      - op: add
        path: /spec/strategy
        value: { type: RollingUpdate, rollingUpdate: { maxSurge: 0, maxUnavailable: 1 } }
      - op: replace
        path: /spec/template/spec/containers/0/resources
        value:
          requests: { cpu: "2", memory: 8Gi }
          limits: { memory: 16Gi, nvidia.com/gpu: "1" }
      - op: add
        path: /spec/template/spec/tolerations
        value:
          - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
