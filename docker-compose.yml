# The whole product with real servers, on one machine: `docker compose up`, or with simulated traffic
# `docker compose --profile demo up`. Every port is on loopback, and only that guards them. See docs/operations.md.

x-settings: &settings
  KAFKA_BROKER: kafka:19092
  POSTGRES_HOST: postgres
  POSTGRES_PORT: '5432'
  POSTGRES_DB: spikewatch
  POSTGRES_USER: spikewatch
  POSTGRES_PASSWORD: &postgres-password ${POSTGRES_PASSWORD:-spikewatch}
  SCHEMA_REGISTRY_URL: http://schema-registry:8081
  ES_HOST: http://elasticsearch:9200
  ES_INDEX_LOGS: 'true'
  ALLOW_OPEN_ACCESS: 'true'
  # A name with no value is taken from your shell or .env. Add any other setting here.
  INGEST_TOKEN:
  CONSOLE_TOKEN:
  WEBHOOK_URL:
  SLACK_WEBHOOK_URL:
  ALERTMANAGER_URL:
  DETECTOR:
  EVENT_RETENTION:
  SUMMARY_RETENTION:

x-patience: &patience
  interval: 10s
  timeout: 10s
  retries: 6
  start_period: 3m

x-command: &command
  build: { context: ., dockerfile: deploy/Dockerfile }
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']

x-service: &service
  <<: *command
  restart: unless-stopped
  # A drain takes 25 s at most.
  stop_grace_period: 30s
  depends_on:
    kafka: { condition: service_healthy }
    postgres: { condition: service_healthy }
  healthcheck:
    <<: *patience
    test:
      - CMD
      - node
      - -e
      - "fetch('http://127.0.0.1:' + process.env.PORT + '/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"

services:
  ingest:
    <<: *service
    command: [serve, ingest]
    environment: { <<: *settings, PORT: '8080' }
    ports: ['127.0.0.1:8080:8080']

  console:
    <<: *service
    command: [serve, console]
    environment: { <<: *settings, PORT: '8081' }
    ports: ['127.0.0.1:8081:8081']

  validator:
    <<: *service
    command: [serve, validator]
    environment: { <<: *settings, PORT: '8082' }

  aggregator:
    <<: *service
    command: [serve, aggregator]
    environment: { <<: *settings, PORT: '8083', LAKE_PATH: /app/lake }
    volumes: ['lake:/app/lake']

  anomaly-scorer:
    <<: *service
    command: [serve, anomaly-scorer]
    environment: { <<: *settings, PORT: '8084' }

  alert:
    <<: *service
    command: [serve, alert]
    environment: { <<: *settings, PORT: '8085' }

  demo:
    <<: *command
    profiles: [demo]
    # An hour of history first, so that there are incidents to see at once.
    entrypoint: [sh, -c]
    command: ['exec spikewatch simulate --url "$$INGEST_URL" --live --start $$(($$(date +%s) - 3600))']
    environment: { INGEST_URL: 'http://ingest:8080', INGEST_TOKEN: null }
    depends_on:
      ingest: { condition: service_healthy }

  kibana-import:
    <<: *command
    command: [kibana, import]
    environment: { <<: *settings, KIBANA_URL: 'http://kibana:5601' }
    restart: on-failure
    depends_on:
      kibana: { condition: service_healthy }

  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: '1'
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: CONTAINERS
      KAFKA_LISTENERS: CONTAINERS://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: CONTAINERS://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTAINERS:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: '1'
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: '1'
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: '1'
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_HEAP_OPTS: -Xmx512m
    ports: ['127.0.0.1:9092:9092']
    volumes: ['kafka:/var/lib/kafka/data']
    healthcheck:
      <<: *patience
      test: [CMD, bash, -c, 'exec 3<>/dev/tcp/127.0.0.1/19092']

  schema-registry:
    image: confluentinc/cp-schema-registry:8.0.0
    restart: unless-stopped
    environment:
      SCHEMA_REGISTRY_HOST_NAME: schema-registry
      SCHEMA_REGISTRY_LISTENERS: http://0.0.0.0:8081
      SCHEMA_REGISTRY_KAFKASTORE_BOOTSTRAP_SERVERS: PLAINTEXT://kafka:19092
      SCHEMA_REGISTRY_HEAP_OPTS: -Xmx256m
    ports: ['127.0.0.1:8090:8081']
    depends_on:
      kafka: { condition: service_healthy }
    healthcheck:
      <<: *patience
      test: [CMD, bash, -c, 'exec 3<>/dev/tcp/127.0.0.1/8081']

  postgres:
    image: postgres:18.4-bookworm
    restart: unless-stopped
    command: [postgres, -c, max_connections=200, -c, shared_buffers=256MB, -c, max_wal_size=4GB]
    shm_size: 256mb
    environment:
      POSTGRES_DB: spikewatch
      POSTGRES_USER: spikewatch
      POSTGRES_PASSWORD: *postgres-password
    ports: ['127.0.0.1:5432:5432']
    volumes: ['postgres:/var/lib/postgresql']
    healthcheck:
      <<: *patience
      # Over TCP: while the image sets the database up, a passing server answers on the socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=spikewatch]

  elasticsearch:
    image: docker.elastic.co/elasticsearch/elasticsearch:8.19.4
    restart: unless-stopped
    environment:
      discovery.type: single-node
      xpack.security.enabled: 'false'
      xpack.ml.enabled: 'false'
      ES_JAVA_OPTS: -Xms512m -Xmx512m
    ports: ['127.0.0.1:9200:9200']
    volumes: ['elasticsearch:/usr/share/elasticsearch/data']
    healthcheck:
      <<: *patience
      test: [CMD, curl, -fsS, 'http://127.0.0.1:9200/_cluster/health?wait_for_status=yellow&timeout=5s']

  kibana:
    image: docker.elastic.co/kibana/kibana:8.19.4
    restart: unless-stopped
    environment:
      ELASTICSEARCH_HOSTS: http://elasticsearch:9200
    ports: ['127.0.0.1:5601:5601']
    depends_on:
      elasticsearch: { condition: service_healthy }
    healthcheck:
      <<: *patience
      test: [CMD, curl, -fsS, -o, /dev/null, 'http://127.0.0.1:5601/api/status']

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ['127.0.0.1:9090:9090']
    volumes: ['./deploy/prometheus:/etc/prometheus:ro', 'prometheus:/prometheus']
    healthcheck:
      <<: *patience
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9090/-/ready']

volumes:
  lake:
  kafka:
  postgres:
  elasticsearch:
  prometheus:
