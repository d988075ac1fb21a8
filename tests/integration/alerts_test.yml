# For `promtool test rules`. Each alert is first quiet, then fires. Samples are a minute apart.

rule_files:
  - ../../deploy/prometheus/alerts.yml

tests:
  - name: a server is down once it has missed two minutes, but not during a restart
    interval: 1m
    input_series:
      - series: up{job="ccfd", instance="a"}
        values: 1 0 1 0x5
    alert_rule_test:
      - {alertname: CcfDown, eval_time: 2m, exp_alerts: []}
      - alertname: CcfDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {instance: a, job: ccfd, severity: critical}
            exp_annotations:
              summary: "a does not answer. See its log."

  - name: a store that stays unwritable
    interval: 1m
    input_series:
      - series: ccf_store_writable{instance="a"}
        values: 1 1 0x5
    alert_rule_test:
      - {alertname: CcfCannotWrite, eval_time: 2m, exp_alerts: []}
      - alertname: CcfCannotWrite
        eval_time: 4m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: "a refuses commits and jobs. Free or mend its disk."

  - name: one call that meets damage is enough
    interval: 1m
    input_series:
      - series: ccf_rpc_errors_total{instance="a", code="DATA_LOSS"}
        values: 0 0 0 1 1
      - series: ccf_rpc_errors_total{instance="a", code="NOT_FOUND"}
        values: 0+5x4
    alert_rule_test:
      - {alertname: CcfDataLoss, eval_time: 2m, exp_alerts: []}
      - alertname: CcfDataLoss
        eval_time: 4m
        exp_alerts:
          - exp_labels: {instance: a, code: DATA_LOSS, severity: critical}
            exp_annotations:
              summary: "a found damaged data. Load it again, or restore a backup."

  - name: a disk is low when the store has filled it, but not when a job has
    interval: 1m
    input_series:
      - series: ccf_disk_store_bytes{instance="a"}
        values: 1000x40
      - series: ccf_disk_free_bytes{instance="a"}
        values: 100x40
      - series: ccf_disk_scratch_bytes{instance="a"}
        values: 900x20 0x19
    alert_rule_test:
      - {alertname: CcfDiskLow, eval_time: 20m, exp_alerts: []}
      - alertname: CcfDiskLow
        eval_time: 40m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: "a has little free disk. Drop graphs or jobs, or add space."

  - name: a failed job counts, and a cancelled one does not
    interval: 1m
    input_series:
      - series: ccf_jobs_ended_total{instance="a", state="failed"}
        values: 0 0 0 1 1
      - series: ccf_jobs_ended_total{instance="a", state="cancelled"}
        values: 0+1x4
    alert_rule_test:
      - {alertname: CcfJobsFailing, eval_time: 2m, exp_alerts: []}
      - alertname: CcfJobsFailing
        eval_time: 4m
        exp_alerts:
          - exp_labels: {instance: a, state: failed, severity: warning}
            exp_annotations:
              summary: "Jobs failed on a. See: ccf jobs --state failed"

  - name: a long queue is stalled only once it stops moving
    interval: 1m
    input_series:
      - series: ccf_jobs_queued{instance="a"}
        values: 9x160
      - series: ccf_job_wait_seconds_count{instance="a"}
        values: 0+1x80 80x79
    alert_rule_test:
      - {alertname: CcfQueueStalled, eval_time: 80m, exp_alerts: []}
      - alertname: CcfQueueStalled
        eval_time: 150m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: "Jobs wait on a, and none has started for an hour."

  - name: the server's errors count, and the callers' do not
    interval: 1m
    input_series:
      - series: ccf_rpc_duration_seconds_count{instance="a", method="GetJob", code="OK"}
        values: 0+100x40
      - series: ccf_rpc_errors_total{instance="a", code="NOT_FOUND"}
        values: 0+50x40
      - series: ccf_rpc_errors_total{instance="a", code="UNAVAILABLE"}
        values: 0x20 10+10x19
    alert_rule_test:
      - {alertname: CcfCallsFailing, eval_time: 20m, exp_alerts: []}
      - alertname: CcfCallsFailing
        eval_time: 40m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: "a fails over 5% of its calls."

  - name: a live graph may lag after a bulk load, but not stay behind
    interval: 1m
    input_series:
      - series: ccf_live_lag_seconds{instance="a", graph="people"}
        values: 0 70 130 0 0+60x12
    alert_rule_test:
      - {alertname: CcfLiveGraphLagging, eval_time: 8m, exp_alerts: []}
      - alertname: CcfLiveGraphLagging
        eval_time: 13m
        exp_alerts:
          - exp_labels: {instance: a, graph: people, severity: warning}
            exp_annotations:
              summary: "Live graph people on a lags. Its index is being built."

  - name: a live graph that cannot answer is reported, although the server is healthy
    interval: 1m
    input_series:
      - series: ccf_live_failing{instance="a", graph="people"}
        values: 0 1 0 1 1 1
    alert_rule_test:
      - {alertname: CcfLiveGraphFailing, eval_time: 2m, exp_alerts: []}
      - alertname: CcfLiveGraphFailing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, graph: people}
            exp_annotations:
              summary: "Live graph people on a fails. See ccf graphs."

  - name: an erasure is overdue once its deadline has passed
    interval: 1m
    input_series:
      - series: ccf_erasure_deadline_timestamp_seconds{instance="a"}
        values: 0x9 1800x40 0x10
    alert_rule_test:
      - {alertname: CcfErasureOverdue, eval_time: 5m, exp_alerts: []}
      - {alertname: CcfErasureOverdue, eval_time: 29m, exp_alerts: []}
      - alertname: CcfErasureOverdue
        eval_time: 31m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations: {summary: a holds erased ids past their deadline. See ccf graphs.}
      - {alertname: CcfErasureOverdue, eval_time: 55m, exp_alerts: []}

  - name: an erasure may take as long as a job
    interval: 1m
    input_series:
      - series: ccf_erasures_pending{instance="a"}
        values: 1x70
    alert_rule_test:
      - {alertname: CcfErasureUnfinished, eval_time: 30m, exp_alerts: []}
      - alertname: CcfErasureUnfinished
        eval_time: 65m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: "a still holds erased ids. See erasure_failed in its log."

  - name: one refused connection counts
    interval: 1m
    input_series:
      - series: ccf_connections_refused_total{instance="a"}
        values: 0x9 1x20
    alert_rule_test:
      - {alertname: CcfRefusingConnections, eval_time: 9m, exp_alerts: []}
      - alertname: CcfRefusingConnections
        eval_time: 11m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: "a refuses connections. See connections_refused in its log."
      - {alertname: CcfRefusingConnections, eval_time: 20m, exp_alerts: []}

  - name: memory may pass its limit for a moment, but not stay there
    interval: 1m
    input_series:
      - series: ccf_memory_limit_bytes{instance="a"}
        values: 100x15
      - series: ccf_memory_resident_bytes{instance="a"}
        values: 90 110 90 110x12
    alert_rule_test:
      - {alertname: CcfOverMemoryLimit, eval_time: 2m, exp_alerts: []}
      - alertname: CcfOverMemoryLimit
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: "a is larger than its --memory, and may be killed."
