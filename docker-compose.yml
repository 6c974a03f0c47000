# Write the four passwords to .env, then: docker compose up -d --scale worker=4
# See docs/how-to/cluster.md. The passwords go into URLs, so use letters and digits only.
name: packfarm

x-packfarm: &packfarm
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s

x-database-url: &database-url postgresql://packfarm:${DATABASE_PASSWORD:?set it in .env}@postgres:5432/packfarm

services:
  postgres:
    image: postgres:17
    user: postgres
    command: [postgres, -c, max_wal_size=1GB, -c, log_min_error_statement=panic]
    environment:
      POSTGRES_USER: packfarm
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in .env}
    volumes: [database:/var/lib/postgresql/data]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, -q, -h, 127.0.0.1, -U, packfarm]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    user: redis
    # The settings come on standard input, which keeps the passwords out of the process list.
    command:
      - sh
      - -c
      - |
        exec redis-server - <<END
        save ""
        appendonly no
        maxmemory-policy noeviction
        proto-max-bulk-len 32mb
        protected-mode no
        user default off
        user scheduler on >$$REDISCLI_AUTH ~* &* +@all
        user worker on >$$WORKER_PASSWORD +ping +select +multi +exec +client|setname (~packfarm:jobs:* +brpop +lpush +llen +exists) (~_kombu.binding* +sadd +smembers) (~packfarm:results +xadd) (~packfarm:beats +hset) (~packfarm:notice +get)
        END
    environment:
      REDISCLI_AUTH: ${SCHEDULER_PASSWORD:?set it in .env}
      WORKER_PASSWORD: ${WORKER_PASSWORD:?set it in .env}
    ports: ["${LISTEN:-127.0.0.1}:6379:6379"]
    restart: unless-stopped
    healthcheck:
      test: [CMD-SHELL, redis-cli --user scheduler ping | grep -q PONG]
      interval: 5s
      retries: 12

  scheduler:
    <<: *packfarm
    command: [run, "${N:-2-200}", --for, forever, --workers, "0"]
    environment:
      PACKFARM_DATABASE_URL: *database-url
      PACKFARM_BROKER_URL: redis://scheduler:${SCHEDULER_PASSWORD:?set it in .env}@redis:6379/0
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}
    healthcheck:
      test: [CMD-SHELL, "packfarm sql 'SELECT state FROM farm_progress' | grep -qx running"]
      interval: 60s
      start_period: 30s

  worker:
    <<: *packfarm
    command: [worker, --workers, "${WORKERS:-1}"]
    environment:
      PACKFARM_BROKER_URL: redis://worker:${WORKER_PASSWORD:?set it in .env}@redis:6379/0
    volumes: [kernels:/home/packfarm/.cache]
    depends_on:
      redis: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import os, redis; redis.from_url(os.environ['PACKFARM_BROKER_URL']).ping()"]
      interval: 60s

  dashboard:
    <<: *packfarm
    command: [dashboard, --host, 0.0.0.0, --port, "8050"]
    environment:
      PACKFARM_DATABASE_URL: *database-url
      PACKFARM_DASHBOARD_PASSWORD: ${DASHBOARD_PASSWORD:?set it in .env}
    ports: ["${LISTEN:-127.0.0.1}:8050:8050"]
    depends_on:
      postgres: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/health')"]
      interval: 30s

volumes:
  database:
  kernels:
