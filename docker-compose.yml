# docs/deployment.md says how to make the secrets, and what has been tried.
name: esg-rebalancer

x-rebalancer: &rebalancer
  build: .
  init: true
  restart: unless-stopped
  # Time for a training to save its checkpoint.
  stop_grace_period: 30s
  # Whatever else the settings name, such as a webhook's address or a vendor's key.
  env_file:
    - path: rebalancer.env
      required: false
  # A mandate reads its files on whichever worker takes the step.
  volumes:
    - ${REBALANCER_DATA:-./data}:/data:ro
  depends_on:
    temporal-namespace:
      condition: service_completed_successfully

x-connections: &connections
  DATABASE_URL: postgresql://rebalancer:${DATABASE_PASSWORD:?see docs/deployment.md}@postgres/rebalancer
  TEMPORAL_ADDRESS: temporal:7233
  TEMPORAL_NAMESPACE: rebalancer

x-temporal-tools: &temporal-tools
  image: temporalio/admin-tools:1.32.0
  restart: on-failure:10
  volumes:
    - ./deploy:/deploy:ro

services:
  postgres:
    image: postgres:17.9-bookworm
    # Each worker takes up to 7 connections, and each of Temporal's four services up to 30.
    command: [postgres, -c, max_connections=400]
    shm_size: 256m
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?see docs/deployment.md}
      DATABASE_PASSWORD: ${DATABASE_PASSWORD:?see docs/deployment.md}
      TEMPORAL_DATABASE_PASSWORD: ${TEMPORAL_DATABASE_PASSWORD:?see docs/deployment.md}
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./deploy/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      # Over TCP, which the server opens only once the databases are made.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=postgres]
      interval: 5s
      start_period: 60s

  temporal-schema:
    <<: *temporal-tools
    command: [sh, /deploy/temporal-schema.sh, /etc/temporal/schema]
    environment:
      SQL_PLUGIN: postgres12
      SQL_HOST: postgres
      SQL_PORT: 5432
      SQL_USER: temporal
      SQL_PASSWORD: ${TEMPORAL_DATABASE_PASSWORD:?see docs/deployment.md}
    depends_on:
      postgres:
        condition: service_healthy

  temporal:
    image: temporalio/server:1.32.0
    restart: unless-stopped
    environment:
      DB: postgres12
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${TEMPORAL_DATABASE_PASSWORD:?see docs/deployment.md}
      BIND_ON_IP: 0.0.0.0
      TEMPORAL_ALLOW_NO_AUTH: "true"
      DYNAMIC_CONFIG_FILE_PATH: /deploy/temporal.yaml
    ports:
      - 127.0.0.1:7233:7233
    volumes:
      - ./deploy:/deploy:ro
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "7233"]
      interval: 5s
      start_period: 60s
    depends_on:
      temporal-schema:
        condition: service_completed_successfully

  temporal-namespace:
    <<: *temporal-tools
    command: [sh, /deploy/temporal-namespace.sh]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_NAMESPACE: rebalancer
    depends_on:
      temporal:
        condition: service_healthy

  temporal-ui:
    image: temporalio/ui:2.54.1
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_DEFAULT_NAMESPACE: rebalancer
    ports:
      - 127.0.0.1:8233:8080
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "8080"]
      interval: 30s
    depends_on:
      temporal:
        condition: service_healthy

  serve:
    <<: *rebalancer
    command: [serve, --host, 0.0.0.0]
    environment:
      <<: *connections
      REBALANCER_TOKEN: ${REBALANCER_TOKEN:?see docs/deployment.md}
      REBALANCER_TEMPORAL_UI: http://127.0.0.1:8233
    ports:
      - 127.0.0.1:8470:8470
    healthcheck:
      test:
        [
          CMD,
          node,
          --eval,
          "fetch('http://127.0.0.1:8470/health').then(({ ok }) => process.exit(ok ? 0 : 1))",
        ]
      interval: 10s
      start_period: 60s

  worker:
    <<: *rebalancer
    command: [worker]
    environment: *connections
    healthcheck:
      test: [CMD, rebalancer, doctor]
      interval: 60s
      start_period: 60s

volumes:
  postgres:
