groups:
  - name: rowmill
    rules:
      - alert: RowmillDown
        expr: absent(rowmill_backlog_tasks)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No worker is running, or none can reach Redis.
          description: Uploads are waiting. Check the workers' logs, and /readyz with the token.

      - alert: RowmillStalled
        expr: |
          sum(max by (state) (rowmill_backlog_tasks)) > 0
          and sum(rate(rowmill_read_bytes_total[10m])) == 0
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: Tasks are queued, and no input is being read.
          description: S3 or Kafka may be out of reach. The workers' logs say why tasks are tried again.

      - alert: RowmillBacklog
        expr: max(rowmill_backlog_tasks{state="waiting"}) > 100
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Over 100 tasks have been waiting for half an hour.
          description: Add workers, or raise the autoscaler's maximum.

      - alert: RowmillJobFailed
        expr: sum(increase(rowmill_jobs_total{status="failed"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A job has failed.
          description: See why with `rowmill jobs`. Once that is mended, `rowmill retry ID` goes on from its checkpoint.

      - alert: RowmillManyRejects
        expr: sum(rate(rowmill_rows_total{outcome="rejected"}[1h])) / sum(rate(rowmill_rows_total[1h])) > 0.01
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Over 1% of the last hour's rows were rejected.
          description: A sender may have changed its format. Each job's rejects give the lines and the reasons.

      - alert: RowmillMessageSetAside
        expr: sum(increase(rowmill_set_aside_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A message could not become a job.
          description: GET /api/set-aside gives the message and the reason.
