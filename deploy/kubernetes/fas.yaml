# One server with local workers. docs/deployment.md shows how to make the secrets fas-tls and fas-tokens.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: fas
spec:
  # A data folder takes one server, so the old pod must end before the new one starts.
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: fas}
  template:
    metadata:
      labels: {app: fas}
    spec:
      # Service links would add FAS_* variables, which the server reads as settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      initContainers:
        # numba reads its cache only from a writable folder, and the root file system is read-only.
        - name: kernels
          image: fas-planner:0.1.0
          command: [cp, -R, /var/cache/fas/., /kernels]
          securityContext: &confined
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: kernels, mountPath: /kernels}
      containers:
        - name: fas
          image: fas-planner:0.1.0
          args:
            - serve
            - --health=0.0.0.0:50052
            - --tls-cert=/etc/fas/tls/tls.crt
            - --tls-key=/etc/fas/tls/tls.key
            - --token-file=/etc/fas/tokens/tokens
            # Four workers at this size stay under the pod's limit, so a plugin that eats memory costs only its own job.
            - --max-worker-memory-mb=1536
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: health, containerPort: 50052}
            - {name: fas-metrics, containerPort: 9464}
          # Kubernetes' gRPC probes cannot speak TLS, hence the health port.
          startupProbe:
            grpc: {port: 50052, service: liveness}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            grpc: {port: 50052, service: liveness}
            timeoutSeconds: 5
          readinessProbe:
            grpc: {port: 50052}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            # The server starts a worker for each core of the limit.
            requests: {cpu: "4", memory: 4Gi}
            limits: {cpu: "4", memory: 8Gi}
          securityContext: *confined
          volumeMounts:
            - {name: jobs, mountPath: /var/lib/fas}
            - {name: kernels, mountPath: /var/cache/fas}
            - {name: scratch, mountPath: /tmp}
            - {name: tls, mountPath: /etc/fas/tls, readOnly: true}
            - {name: tokens, mountPath: /etc/fas/tokens, readOnly: true}
      volumes:
        - {name: jobs, persistentVolumeClaim: {claimName: fas-jobs}}
        - {name: kernels, emptyDir: {}}
        - {name: scratch, emptyDir: {}}
        - {name: tls, secret: {secretName: fas-tls}}
        - {name: tokens, secret: {secretName: fas-tokens}}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: fas-jobs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: fas
spec:
  selector: {app: fas}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: metrics, port: 9464, targetPort: fas-metrics}
