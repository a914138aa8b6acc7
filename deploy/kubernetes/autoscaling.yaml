apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: rowmill
spec:
  scaleTargetRef:
    name: rowmill
  # Never zero: it takes a worker to read SQS and to report the backlog.
  minReplicaCount: 1
  maxReplicaCount: 20
  triggers:
    - type: prometheus
      metadata:
        # Set this to your Prometheus.
        serverAddress: http://prometheus.monitoring:9090
        # Waiting and active tasks. Every worker reports the whole queue, hence the max.
        query: sum(max by (state) (rowmill_backlog_tasks))
        # Tasks for each pod: the config's concurrency.
        threshold: "4"
        # While Redis is away the backlog has no samples, which must not be read as no work.
        ignoreNullValues: "false"
