# For docker-compose.yml. Elsewhere, change the targets; on Kubernetes, use the service-monitor component.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

scrape_configs:
  - job_name: spikewatch
    static_configs:
      - { targets: ['ingest:8080'], labels: { component: ingest } }
      - { targets: ['console:8081'], labels: { component: console } }
      - { targets: ['validator:8082'], labels: { component: validator } }
      - { targets: ['aggregator:8083'], labels: { component: aggregator } }
      - { targets: ['anomaly-scorer:8084'], labels: { component: anomaly-scorer } }
      - { targets: ['alert:8085'], labels: { component: alert } }
