apiVersion: v1
kind: ServiceAccount
metadata:
  name: rowmill
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: rowmill
spec:
  # autoscaling.yaml sets the number of replicas.
  selector:
    matchLabels: { app: rowmill }
  template:
    metadata:
      labels: { app: rowmill }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "4680"
    spec:
      serviceAccountName: rowmill
      automountServiceAccountToken: false
      # A worker checkpoints and hands back its tasks within ten seconds of SIGTERM.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          # Set this to where you pushed the image.
          image: example.com/rowmill:0.1.0
          args: [worker, --config, /etc/rowmill/worker.yaml]
          envFrom:
            - configMapRef: { name: rowmill-environment }
            # REDIS_URL and ROWMILL_TOKEN, and any KAFKA_SASL_ variables.
            - secretRef: { name: rowmill }
          ports:
            - { name: http, containerPort: 4680 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          # It asks no service, so an outage of Redis, S3 or Kafka restarts no running pod.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/rowmill, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: config
          configMap: { name: rowmill-config }
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: rowmill
spec:
  selector: { app: rowmill }
  ports:
    - { name: http, port: 4680, targetPort: http }
