# The config of the workers in docker-compose.yml.
state: s3://state/
triggers:
  - sqs: ${AWS_ENDPOINT_URL}/123456789012/uploads
routes:
  - match: s3://uploads/orders/**
    infer: true
    outputs:
      - to: kafka://orders
      - to: s3://exports/orders/{dir}/{stem}.xlsx
    rejects:
      to: s3://exports/orders/{path}.rejects.ndjson
allow:
  read: [s3://uploads/]
  write: [s3://exports/, "kafka://orders*"]
http:
  host: 0.0.0.0
  port: 4680
  token: ${ROWMILL_TOKEN}
