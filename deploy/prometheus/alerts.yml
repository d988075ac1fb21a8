groups:
  - name: ccf
    rules:
      - alert: CcfDown
        expr: up{job="ccfd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. See its log."

      - alert: CcfCannotWrite
        expr: ccf_store_writable == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refuses commits and jobs. Free or mend its disk."

      - alert: CcfDataLoss
        expr: increase(ccf_rpc_errors_total{code="DATA_LOSS"}[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} found damaged data. Load it again, or restore a backup."

      # Scratch files come and go, so they count as free.
      - alert: CcfDiskLow
        expr: ccf_disk_free_bytes + ccf_disk_scratch_bytes < ccf_disk_store_bytes / 4
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has little free disk. Drop graphs or jobs, or add space."

      - alert: CcfJobsFailing
        expr: increase(ccf_jobs_ended_total{state="failed"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Jobs failed on {{ $labels.instance }}. See: ccf jobs --state failed"

      - alert: CcfQueueStalled
        expr: ccf_jobs_queued > 0 and increase(ccf_job_wait_seconds_count[5m]) == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Jobs wait on {{ $labels.instance }}, and none has started for an hour."

      # The other codes are mostly the caller's own doing.
      - alert: CcfCallsFailing
        expr: >
          sum without (code) (
            rate(ccf_rpc_errors_total{code=~"INTERNAL|RESOURCE_EXHAUSTED|UNAVAILABLE|UNKNOWN"}[5m]))
          / sum without (code, method) (rate(ccf_rpc_duration_seconds_count[5m]))
          > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} fails over 5% of its calls."

      - alert: CcfLiveGraphLagging
        expr: ccf_live_lag_seconds > 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Live graph {{ $labels.graph }} on {{ $labels.instance }} lags. Its index is being built."

      - alert: CcfLiveGraphFailing
        expr: ccf_live_failing > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Live graph {{ $labels.graph }} on {{ $labels.instance }} fails. See ccf graphs."

      - alert: CcfErasureUnfinished
        expr: ccf_erasures_pending > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} still holds erased ids. See erasure_failed in its log."

      - alert: CcfErasureOverdue
        expr: ccf_erasure_deadline_timestamp_seconds > 0 < time()
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} holds erased ids past their deadline. See ccf graphs."

      - alert: CcfRefusingConnections
        expr: increase(ccf_connections_refused_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refuses connections. See connections_refused in its log."

      - alert: CcfOverMemoryLimit
        expr: ccf_memory_resident_bytes > ccf_memory_limit_bytes
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is larger than its --memory, and may be killed."
