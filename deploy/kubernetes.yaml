# One ccfd on a volume. Build deploy/Dockerfile, push the image, name it below, and then:
#
#   kubectl create secret generic ccfd-tokens --from-file=tokens
#   kubectl apply -f deploy/kubernetes.yaml

apiVersion: v1
kind: Service
metadata:
  name: ccfd
spec:
  selector: {app: ccfd}
  # A server with a full disk is not ready, but must still take reads and deletions.
  publishNotReadyAddresses: true
  ports:
    - {name: grpc, port: 50051}
    - {name: metrics, port: 9464}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: ccfd
spec:
  serviceName: ccfd
  # A second replica would be another server, with other data.
  replicas: 1
  selector:
    matchLabels: {app: ccfd}
  template:
    metadata:
      labels: {app: ccfd}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: ccfd
          image: registry.example/ccf:0.3.0
          env:
            - {name: CCF_TOKENS_FILE, value: /etc/ccf/tokens}
            - {name: TMPDIR, value: /var/tmp}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          # ccfd takes 3/4 of the limit, and leaves the rest to the page cache.
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 2Gi}
          # A restart mends no disk, so only readiness asks the health service.
          startupProbe:
            tcpSocket: {port: grpc}
            periodSeconds: 2
            failureThreshold: 300
          livenessProbe:
            tcpSocket: {port: grpc}
          readinessProbe:
            exec: {command: [ccf, health, --timeout, 5s]}
            timeoutSeconds: 10
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/ccf}
            - {name: temporary, mountPath: /var/tmp}
            - {name: tokens, mountPath: /etc/ccf, readOnly: true}
      volumes:
        - {name: temporary, emptyDir: {}}
        - {name: tokens, secret: {secretName: ccfd-tokens}}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 100Gi}
