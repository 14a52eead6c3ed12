# Set TURNFLOW_API_KEYS in .env, then: docker compose up --build
# Needs Compose 2.23.1 or later, for the proxy's inline configuration.
x-turnflow: &turnflow
  build: .
  init: true
  restart: unless-stopped
  # Longer than TURNFLOW_GRACE_MS, so that running turns can finish.
  stop_grace_period: 20s
  # Any other setting in .env reaches the app too. Those below take precedence.
  env_file: .env
  environment:
    HOST: 0.0.0.0
    PORT: 3000
    TURNFLOW_API_KEYS: '${TURNFLOW_API_KEYS:?set it in .env, as .env.example shows}'
    DATABASE_URL: postgres://turnflow@postgres:5432/turnflow
    # Apart from the URL, where some characters would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:-turnflow}
    REDIS_URL: redis://redis:6379
  depends_on:
    postgres:
      condition: service_healthy
    # Turnflow starts without Redis, and uses it once it answers.
    redis:
      condition: service_started

services:
  proxy:
    image: nginx:stable-alpine
    restart: unless-stopped
    ports:
      - '127.0.0.1:${PORT:-3000}:8080'
    configs:
      - source: proxy
        target: /etc/nginx/conf.d/default.conf
    depends_on:
      app:
        condition: service_healthy

  app:
    <<: *turnflow
    deploy:
      replicas: 2

  worker:
    <<: *turnflow
    command: ['serve', '--worker']

  postgres:
    image: pgvector/pgvector:pg17
    restart: unless-stopped
    environment:
      POSTGRES_USER: turnflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-turnflow}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the image's set-up runs a passing server on the socket alone.
      test: ['CMD', 'pg_isready', '--host=127.0.0.1', '--username=turnflow']
      interval: 2s
      retries: 30

  redis:
    image: redis:7-alpine
    # Losing what it holds loses no turn, so it saves nothing.
    command: ['redis-server', '--save', '']
    restart: unless-stopped
    healthcheck:
      test: ['CMD', 'redis-cli', 'ping']
      interval: 2s
      retries: 30

configs:
  proxy:
    # Compose turns $$ into $.
    content: |
      server {
        listen 8080;
        # Turnflow has its own limit on bodies, and names it when it refuses one.
        client_max_body_size 0;

        location / {
          # With a variable, nginx keeps asking Docker's DNS, and so follows replicas that move.
          resolver 127.0.0.11 valid=2s ipv6=off;
          set $$replicas app:3000;
          proxy_pass http://$$replicas;
          proxy_http_version 1.1;
          proxy_set_header Host $$http_host;
          proxy_set_header X-Forwarded-For $$remote_addr;
          proxy_buffering off;
          proxy_request_buffering off;
          proxy_connect_timeout 2s;
          proxy_read_timeout 1h;
        }
      }

volumes:
  postgres:
