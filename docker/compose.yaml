# PostgreSQL, the API and two job workers. docs/operating.md has the commands.
name: underfive

x-underfive: &underfive
  image: underfive
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment:
    UNDERFIVE_DATABASE_URL: postgresql://underfive@database/underfive
    UNDERFIVE_REQUIRE_KEYS: "true"
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
  depends_on:
    database:
      condition: service_healthy
  init: true
  restart: unless-stopped
  stop_grace_period: 45s

services:
  database:
    image: postgres:16
    environment:
      POSTGRES_USER: underfive
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "underfive"]
      interval: 5s
      retries: 12
    restart: unless-stopped

  api:
    <<: *underfive
    command: ["serve", "--workers", "2", "--job-workers", "0"]
    volumes:
      - backups:/backups
    ports:
      - "127.0.0.1:8000:8000" # put a proxy with TLS in front

  worker:
    <<: *underfive
    command: ["worker"]
    healthcheck:
      disable: true # a worker has no port; the others notice when it falls silent
    deploy:
      replicas: 2

volumes:
  backups:
  database:
