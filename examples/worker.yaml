# The worker that `npm start` runs. It needs no servers: folders stand in for buckets, and the queue is in-process.
# Paths are from this file. docs/worker.md explains the keys.
state: out/.state # Delete out/ to have everything done again.
redis: false
log: { format: text }
http: { dropFolder: out/drops }

triggers:
  - poll: uploads/

# The first route that matches a file makes its job.
routes:
  # Declared columns: a row that does not fit them goes to the rejects, with its line and reason.
  - match: uploads/payments*.csv
    columns:
      - { name: id, from: payment_id, type: int64, required: true }
      - { name: order, from: order_id, type: int64, required: true }
      - { name: paid, from: paid_on, type: date }
      - { name: amount, type: decimal, required: true }
      - { name: method }
    outputs:
      - to: out/{stem}.ndjson

  # Anything else: the encoding, delimiter, header and types are detected. One read feeds both outputs.
  - match: uploads/**
    infer: true
    outputs:
      - to: out/{dir}/{stem}.ndjson
      - to: out/{dir}/{stem}.xlsx

# What a job from `rowmill submit` or the API may name. Routes need no entry here.
allow:
  read: [uploads/]
  write: [out/]
