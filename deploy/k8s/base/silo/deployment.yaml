apiVersion: apps/v1
kind: Deployment
metadata:
  name: pnp-silo
  labels: { app.kubernetes.io/name: pnp, app.kubernetes.io/component: worker }
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: pnp, app.kubernetes.io/component: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: pnp, app.kubernetes.io/component: worker }
    spec:
      serviceAccountName: pnp
      # Otherwise the Service would set variables named PNP_*.
      enableServiceLinks: false
      nodeSelector: { kubernetes.io/os: linux, kubernetes.io/arch: amd64 }
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        fsGroup: 1654
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: silo
          image: pnp
          args:
            - serve
            - --storage=env:PNP_STORAGE
            - --name=$(POD_NAME)
            - --advertise=$(POD_IP)
            - --silo-port=11111
            - --gateway-port=30000
            # On every address: probes come to the pod's own, and kubectl port-forward to loopback.
            - --urls=http://*:8080
            - --metrics-urls=http://*:9464
            - --device=cpu
          env:
            - name: POD_NAME
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            - name: POD_IP
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            - name: PNP_STORAGE
              valueFrom: { secretKeyRef: { name: pnp-storage, key: connection } }
          ports:
            - { name: http, containerPort: 8080 }
            - { name: metrics, containerPort: 9464 }
            - { name: silo, containerPort: 11111 }
            - { name: gateway, containerPort: 30000 }
          startupProbe: { httpGet: { path: /healthz, port: http }, periodSeconds: 3, failureThreshold: 100 }
          livenessProbe: { httpGet: { path: /healthz, port: http }, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6 }
          readinessProbe: { httpGet: { path: /readyz, port: http }, periodSeconds: 5, timeoutSeconds: 5 }
          resources:
            # A CPU silo takes one slot for each core of its limit.
            requests: { cpu: "2", memory: 2Gi }
            limits: { cpu: "2", memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: {} }
