# A whole pipeline on one machine, for trying rowmill out. It keeps no data. docs/deployment.md has the commands.
name: rowmill

x-environment: &environment
  AWS_ENDPOINT_URL: http://moto:9000
  AWS_REGION: us-east-1
  AWS_ACCESS_KEY_ID: demo
  AWS_SECRET_ACCESS_KEY: demo
  AWS_EC2_METADATA_DISABLED: "true"
  KAFKA_BROKERS: kafka:19092
  REDIS_URL: redis://redis:6379
  ROWMILL_TOKEN: ${ROWMILL_TOKEN:-demo}

services:
  worker:
    build: .
    command: [worker, --config, /etc/rowmill/worker.yaml]
    environment: *environment
    volumes: ["./deploy/compose/worker.yaml:/etc/rowmill/worker.yaml:ro"]
    # Each replica gets a free port: `docker compose port worker 4680` says which.
    ports: ["127.0.0.1::4680"]
    deploy: { replicas: 2 }
    restart: on-failure
    stop_grace_period: 15s
    depends_on:
      kafka: { condition: service_healthy }
      redis: { condition: service_healthy }
      setup: { condition: service_completed_successfully }

  setup:
    build: .
    entrypoint: [node, /app/setup.js]
    environment: *environment
    volumes: ["./deploy/compose/setup.js:/app/setup.js:ro"]
    healthcheck: { disable: true }
    depends_on:
      moto: { condition: service_healthy }

  kafka:
    image: apache/kafka:4.2.0
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,INTERNAL://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INTERNAL://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_LOG_DIRS: /tmp/kafka-data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 10s
      timeout: 20s
      retries: 12

  redis:
    image: redis:7.4-alpine
    command: [redis-server, --maxmemory-policy, noeviction]
    ports: ["127.0.0.1:6379:6379"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

  # S3 and SQS, in memory.
  moto:
    image: motoserver/moto:5.2.5
    environment: { MOTO_PORT: "9000" }
    ports: ["127.0.0.1:9000:9000"]
    healthcheck:
      test: [CMD, python3, -c, "import socket; socket.create_connection(('127.0.0.1', 9000))"]
      interval: 2s
      retries: 30
