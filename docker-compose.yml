# Set TURNFLOW_API_KEYS in .env, then: docker compose up --build
services:
  app:
    build: .
    init: true
    restart: unless-stopped
    # Longer than TURNFLOW_GRACE_MS, so that running turns can finish.
    stop_grace_period: 20s
    ports:
      - '127.0.0.1:${PORT:-3000}:3000'
    environment:
      TURNFLOW_API_KEYS: '${TURNFLOW_API_KEYS:?set it in .env, as .env.example shows}'
      DATABASE_URL: postgres://turnflow@postgres:5432/turnflow
      # Apart from the URL, where some characters would need escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:-turnflow}
      REDIS_URL: redis://redis:6379
      OPENAI_API_KEY: ${OPENAI_API_KEY:-}
      OPENAI_BASE_URL: ${OPENAI_BASE_URL:-}
      OPENAI_MODEL: ${OPENAI_MODEL:-}
      OPENROUTER_API_KEY: ${OPENROUTER_API_KEY:-}
      LOG_LEVEL: ${LOG_LEVEL:-}
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy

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
    restart: unless-stopped
    healthcheck:
      test: ['CMD', 'redis-cli', 'ping']
      interval: 2s
      retries: 30

volumes:
  postgres:
