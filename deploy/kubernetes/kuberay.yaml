# The server with its workers on Ray, in place of fas.yaml. It needs the KubeRay operator, the same two secrets and
# fas-ray-token, and an image built with --build-arg EXTRAS='[ray]'. Every node must run that one image.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: fas
spec:
  enableInTreeAutoscaling: true
  autoscalerOptions:
    idleTimeoutSeconds: 300
    # Every process that speaks to Ray needs the cluster's token.
    env: &ray-token
      - {name: RAY_AUTH_MODE, value: token}
      - name: RAY_AUTH_TOKEN
        valueFrom:
          secretKeyRef: {name: fas-ray-token, key: token}
  headGroupSpec:
    rayStartParams:
      # No searches here: the head's cores are for the server.
      num-cpus: "0"
      include-dashboard: "false"
      disable-usage-stats: "true"
    template:
      metadata:
        labels: {app: fas}
      spec:
        enableServiceLinks: false
        terminationGracePeriodSeconds: 30
        securityContext: &unprivileged
          runAsNonRoot: true
          runAsUser: 10001
          fsGroup: 10001
        containers:
          - name: ray-head
            image: &image fas-planner:0.1.0-ray
            env: *ray-token
            # KubeRay's own probes ask Ray's dashboard, which this image does without.
            readinessProbe:
              tcpSocket: {port: 6379}
            livenessProbe:
              tcpSocket: {port: 6379}
              initialDelaySeconds: 30
            resources:
              limits: {cpu: "1", memory: 4Gi}
            volumeMounts:
              - {name: ray, mountPath: /tmp/ray}
          # The server is a Ray driver, so it needs a Ray node in its pod, and that node's sockets in /tmp/ray.
          - name: fas
            image: *image
            env: *ray-token
            args:
              - serve
              - --ray=127.0.0.1:6379
              - --workers=8
              - --health=0.0.0.0:50052
              - --tls-cert=/etc/fas/tls/tls.crt
              - --tls-key=/etc/fas/tls/tls.key
              - --token-file=/etc/fas/tokens/tokens
            ports:
              - {name: grpc, containerPort: 50051}
              - {name: health, containerPort: 50052}
              - {name: fas-metrics, containerPort: 9464}
            startupProbe:
              grpc: {port: 50052, service: liveness}
              periodSeconds: 5
              failureThreshold: 120
            # No readiness probe: while Ray has no cores the server still takes jobs, and those make the cluster grow.
            livenessProbe:
              grpc: {port: 50052, service: liveness}
              timeoutSeconds: 5
            resources:
              limits: {cpu: "2", memory: 4Gi}
            volumeMounts:
              - {name: ray, mountPath: /tmp/ray}
              - {name: jobs, mountPath: /var/lib/fas}
              - {name: tls, mountPath: /etc/fas/tls, readOnly: true}
              - {name: tokens, mountPath: /etc/fas/tokens, readOnly: true}
        volumes:
          - {name: ray, emptyDir: {}}
          - {name: jobs, persistentVolumeClaim: {claimName: fas-jobs}}
          - {name: tls, secret: {secretName: fas-tls}}
          - {name: tokens, secret: {secretName: fas-tokens}}
  workerGroupSpecs:
    - groupName: search
      replicas: 1
      minReplicas: 1
      maxReplicas: 25
      rayStartParams:
        node-manager-port: "6380"
      template:
        spec:
          enableServiceLinks: false
          securityContext: *unprivileged
          containers:
            - name: ray-worker
              image: *image
              env: *ray-token
              readinessProbe:
                tcpSocket: {port: 6380}
              livenessProbe:
                tcpSocket: {port: 6380}
                initialDelaySeconds: 30
              resources:
                limits: {cpu: "8", memory: 16Gi}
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
---
# Whoever reaches Ray's own ports can run code on every node. Only the cluster's pods may.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: fas-ray
spec:
  podSelector:
    matchLabels: {ray.io/cluster: fas}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {ray.io/cluster: fas}
    - ports: [{port: 50051}, {port: 9464}]
