apiVersion: v1
kind: ConfigMap
metadata:
  name: rowmill-environment
data:
  # Set these four. BUCKET and UPLOADS_QUEUE_URL are outputs of deploy/aws/cloudformation.yaml.
  AWS_REGION: us-east-1
  BUCKET: example-ingest
  UPLOADS_QUEUE_URL: https://sqs.us-east-1.amazonaws.com/123456789012/example-uploads
  KAFKA_BROKERS: kafka:9092
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: rowmill-config
data:
  worker.yaml: |
    state: s3://${BUCKET}/_rowmill/
    # Named here so that a pod without it fails, rather than run with a queue of its own.
    redis: ${REDIS_URL}
    triggers:
      - sqs: ${UPLOADS_QUEUE_URL}
    routes:
      - match: s3://${BUCKET}/uploads/orders/**
        outputs:
          - to: kafka://orders
          - to: s3://${BUCKET}/exports/orders/{dir}/{stem}.ndjson.gz
        rejects:
          to: s3://${BUCKET}/exports/orders/{path}.rejects.ndjson
    allow:
      read: ["s3://${BUCKET}/uploads/"]
      write: ["s3://${BUCKET}/exports/", "kafka://orders*"]
    concurrency: 4
    # As many as the pod's CPU request. The default would count the node's cores.
    threads: 2
    http:
      host: 0.0.0.0
      port: 4680
      token: ${ROWMILL_TOKEN}
