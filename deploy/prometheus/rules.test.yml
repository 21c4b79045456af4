# promtool test rules deploy/prometheus/rules.test.yml. Series have a value a minute.
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: a service goes away
    interval: 1m
    input_series:
      - { series: 'spikewatch_ready{name="ingest"}', values: 1x20 }
      - { series: 'spikewatch_ready{name="console"}', values: 1x20 }
      - { series: 'spikewatch_ready{name="validator"}', values: 1x20 }
      - { series: 'spikewatch_ready{name="aggregator"}', values: 1x5 stale }
      - { series: 'spikewatch_ready{name="anomaly-scorer"}', values: 1x20 }
      - { series: 'spikewatch_ready{name="alert"}', values: 1x20 }
    alert_rule_test:
      - { eval_time: 7m, alertname: SpikewatchServiceMissing }
      - eval_time: 10m
        alertname: SpikewatchServiceMissing
        exp_alerts:
          - exp_labels: { severity: critical, name: aggregator }
            exp_annotations: { summary: No copy of aggregator can be scraped. }

  - name: one ready copy is enough
    interval: 1m
    input_series:
      - { series: 'spikewatch_ready{name="ingest", pod="a"}', values: 0x10 }
      - { series: 'spikewatch_ready{name="ingest", pod="b"}', values: 1x10 }
      - { series: 'spikewatch_ready{name="alert"}', values: 0x10 }
    alert_rule_test:
      - eval_time: 6m
        alertname: SpikewatchServiceNotReady
        exp_alerts:
          - exp_labels: { severity: critical, name: alert }
            exp_annotations: { summary: No copy of alert is ready. Its /readyz says what it waits for. }

  - name: a stage stalls, whether or not it knows its lag, and an idle one is left alone
    interval: 1m
    input_series:
      - { series: 'spikewatch_stage_lag_records{stage="validator"}', values: 50x20 }
      - { series: 'spikewatch_stage_commits_total{stage="validator"}', values: 0+60x20 }
      - { series: 'spikewatch_validated_records_total{fate="passed"}', values: 0+600x20 }
      - { series: 'spikewatch_stage_lag_records{stage="aggregator"}', values: 0x20 }
      - { series: 'spikewatch_stage_commits_total{stage="aggregator"}', values: 0+60x5 300x15 }
      - { series: 'spikewatch_stage_lag_records{stage="anomaly-scorer"}', values: 7x20 }
      - { series: 'spikewatch_stage_commits_total{stage="anomaly-scorer"}', values: 0+60x5 300x15 }
      - { series: 'spikewatch_stage_lag_records{stage="alert"}', values: 0x20 }
      - { series: 'spikewatch_stage_commits_total{stage="alert"}', values: 3x20 }
    alert_rule_test:
      - { eval_time: 8m, alertname: SpikewatchStageStalled }
      - eval_time: 14m
        alertname: SpikewatchStageStalled
        exp_alerts:
          - exp_labels: { severity: critical, stage: aggregator }
            exp_annotations:
              summary: The aggregator stage has work waiting, and has committed nothing for 5 minutes.
          - exp_labels: { severity: critical, stage: anomaly-scorer }
            exp_annotations:
              summary: The anomaly-scorer stage has work waiting, and has committed nothing for 5 minutes.

  - name: a partition halts, and is resumed
    interval: 1m
    input_series:
      - { series: 'spikewatch_stage_halted_partitions{stage="validator"}', values: 0 1 1 1 0 0 }
    alert_rule_test:
      - eval_time: 3m
        alertname: SpikewatchPartitionHalted
        exp_alerts:
          - exp_labels: { severity: critical, stage: validator }
            exp_annotations: { summary: 'The validator stage has halted a partition, and needs `spikewatch resume`.' }
      - { eval_time: 5m, alertname: SpikewatchPartitionHalted }

  - name: lag that grows fires, and a small lag or a shrinking backlog does not
    interval: 1m
    input_series:
      - { series: 'spikewatch_stage_lag_records{namespace="a", stage="validator"}', values: 0+5000x30 }
      - { series: 'spikewatch_stage_lag_records{namespace="a", stage="aggregator"}', values: 0+50x30 }
      - { series: 'spikewatch_stage_lag_records{namespace="b", stage="validator"}', values: 0+50x30 }
      - { series: 'spikewatch_stage_lag_records{namespace="b", stage="aggregator"}', values: 9000-100x30 }
    alert_rule_test:
      - eval_time: 20m
        alertname: SpikewatchLagGrowing
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a, stage: validator }
            exp_annotations: { summary: The validator stage is falling behind. }
          - exp_labels: { severity: warning, namespace: a, stage: aggregator }
            exp_annotations: { summary: The aggregator stage is falling behind. }

  - name: dead letters count when they are both many and a large share
    interval: 1m
    input_series:
      - { series: 'spikewatch_dead_letters_total{namespace="broken"}', values: 0+50x20 }
      - { series: 'spikewatch_validated_records_total{namespace="broken"}', values: 0+1000x20 }
      - { series: 'spikewatch_dead_letters_total{namespace="busy"}', values: 0+50x20 }
      - { series: 'spikewatch_validated_records_total{namespace="busy"}', values: 0+100000x20 }
      - { series: 'spikewatch_dead_letters_total{namespace="quiet"}', values: 0x6 2x14 }
      - { series: 'spikewatch_validated_records_total{namespace="quiet"}', values: 0+2x20 }
    alert_rule_test:
      - eval_time: 14m
        alertname: SpikewatchDeadLetters
        exp_alerts:
          - exp_labels: { severity: warning, namespace: broken }
            exp_annotations: { summary: More than 1% of records are dead letters. }

  - name: deliveries fail or wait, and a retry that works is neither
    interval: 1m
    input_series:
      - { series: 'spikewatch_deliveries_total{receiver="webhook", outcome="failed"}', values: 0x5 1x25 }
      - { series: 'spikewatch_deliveries_total{receiver="slack", outcome="retried"}', values: 0+1x30 }
      - { series: 'spikewatch_deliveries_oldest_pending_seconds{receiver="slack"}', values: 30x30 }
      - { series: 'spikewatch_deliveries_oldest_pending_seconds{receiver="pagerduty"}', values: 0+60x30 }
    alert_rule_test:
      - eval_time: 7m
        alertname: SpikewatchDeliveriesFailing
        exp_alerts:
          - exp_labels: { severity: critical, receiver: webhook }
            exp_annotations: { summary: An alert for webhook was given up on. }
      - { eval_time: 25m, alertname: SpikewatchDeliveriesFailing }
      - eval_time: 15m
        alertname: SpikewatchDeliveriesDelayed
        exp_alerts:
          - exp_labels: { severity: warning, receiver: pagerduty }
            exp_annotations: { summary: An alert for pagerduty has waited for over 10 minutes. }

  - name: indexing and the lake are held up for longer than a restart takes
    interval: 1m
    input_series:
      - { series: spikewatch_indexing_failing, values: 1x20 }
      - { series: spikewatch_lake_failing, values: 1x20 }
    alert_rule_test:
      - { eval_time: 10m, alertname: SpikewatchIndexingFailing }
      - eval_time: 16m
        alertname: SpikewatchIndexingFailing
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 'Elasticsearch takes no documents, so Kibana is out of date.' }
      - { eval_time: 10m, alertname: SpikewatchLakeFailing }
      - eval_time: 16m
        alertname: SpikewatchLakeFailing
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: Nothing can be copied to the lake. }

  - name: polls keep failing, and one that fails is left alone
    interval: 1m
    input_series:
      - { series: spikewatch_ingest_poll_failing, values: 0 1 0 0 1x10 }
    alert_rule_test:
      - { eval_time: 7m, alertname: SpikewatchPollFailing }
      - eval_time: 10m
        alertname: SpikewatchPollFailing
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 'Polling has failed for 5 minutes, so events may be missed.' }
