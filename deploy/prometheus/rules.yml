# Each alert has an entry in docs/runbook.md. Where there is a `namespace` label, it keeps installations apart.
groups:
  - name: spikewatch
    rules:
      # A stage that is stuck cannot see its own lag grow, so what the stage before it has passed on counts too.
      - record: stage:spikewatch_work_waiting
        expr: |
          sum by (namespace, stage) (spikewatch_stage_lag_records) > 0
          or label_replace(sum by (namespace) (rate(spikewatch_ingest_accepted_events_total[5m])) > 0,
            "stage", "validator", "", "")
          or label_replace(sum by (namespace) (rate(spikewatch_validated_records_total{fate="passed"}[5m])) > 0,
            "stage", "aggregator", "", "")
          or label_replace(sum by (namespace) (rate(spikewatch_aggregated_events_total{kind="stored"}[5m])) > 0,
            "stage", "anomaly-scorer", "", "")
          or label_replace(sum by (namespace) (rate(spikewatch_scorer_total{kind="hits"}[5m])) > 0,
            "stage", "alert", "", "")

      - alert: SpikewatchServiceMissing
        # Delete the line of a service that you do not run.
        expr: |
          absent(spikewatch_ready{name="validator"})
          or absent(spikewatch_ready{name="aggregator"})
          or absent(spikewatch_ready{name="anomaly-scorer"})
          or absent(spikewatch_ready{name="alert"})
          or absent(spikewatch_ready{name="ingest"})
          or absent(spikewatch_ready{name="console"})
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: No copy of {{ $labels.name }} can be scraped.

      - alert: SpikewatchServiceNotReady
        expr: max by (namespace, name) (spikewatch_ready) == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No copy of {{ $labels.name }} is ready. Its /readyz says what it waits for.

      - alert: SpikewatchStageStalled
        expr: |
          stage:spikewatch_work_waiting
          unless sum by (namespace, stage) (rate(spikewatch_stage_commits_total[5m])) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The {{ $labels.stage }} stage has work waiting, and has committed nothing for 5 minutes.

      - alert: SpikewatchPartitionHalted
        expr: max by (namespace, stage) (spikewatch_stage_halted_partitions) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The {{ $labels.stage }} stage has halted a partition, and needs `spikewatch resume`.

      - alert: SpikewatchLagGrowing
        # The validator's records are events. Those of the other stages are whole batches.
        expr: |
          (
            sum by (namespace, stage) (spikewatch_stage_lag_records{stage="validator"}) > 10000
            or sum by (namespace, stage) (spikewatch_stage_lag_records{stage!="validator"}) > 100
          )
          > sum by (namespace, stage) (spikewatch_stage_lag_records offset 5m)
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.stage }} stage is falling behind.

      - alert: SpikewatchDeadLetters
        expr: |
          sum by (namespace) (increase(spikewatch_dead_letters_total[10m])) >= 10
          and sum by (namespace) (increase(spikewatch_dead_letters_total[10m]))
            > 0.01 * sum by (namespace) (increase(spikewatch_validated_records_total[10m]))
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: More than 1% of records are dead letters.

      - alert: SpikewatchDeliveriesFailing
        expr: sum by (namespace, receiver) (increase(spikewatch_deliveries_total{outcome="failed"}[15m])) > 0
        labels: { severity: critical }
        annotations:
          summary: An alert for {{ $labels.receiver }} was given up on.

      - alert: SpikewatchDeliveriesDelayed
        expr: max by (namespace, receiver) (spikewatch_deliveries_oldest_pending_seconds) > 600
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: An alert for {{ $labels.receiver }} has waited for over 10 minutes.

      - alert: SpikewatchIndexingFailing
        expr: max by (namespace) (spikewatch_indexing_failing) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Elasticsearch takes no documents, so Kibana is out of date.

      - alert: SpikewatchLakeFailing
        expr: max by (namespace) (spikewatch_lake_failing) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Nothing can be copied to the lake.

      - alert: SpikewatchPollFailing
        expr: max by (namespace) (spikewatch_ingest_poll_failing) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Polling has failed for 5 minutes, so events may be missed.
