# `docker compose up` prints the link that creates the administrator. See docs/deployment.md.
services:
  web:
    build: .
    init: true
    ports:
      - "${LABUNC_LISTEN:-127.0.0.1:8000}:8000"
    environment:
      DATABASE_URL: postgres://labunc@database/labunc
      LABUNC_DATABASE_PASSWORD_FILE: /secrets/database-password
      LABUNC_ALLOWED_HOSTS: ${LABUNC_ALLOWED_HOSTS:-}
      LABUNC_HTTPS: ${LABUNC_HTTPS:-}
      LABUNC_SESSION_MINUTES: ${LABUNC_SESSION_MINUTES:-}
      LABUNC_API_REQUESTS_PER_MINUTE: ${LABUNC_API_REQUESTS_PER_MINUTE:-}
    volumes:
      - data:/data
      - backups:/backups
      - secrets:/secrets:ro
    depends_on:
      database:
        condition: service_healthy
    restart: unless-stopped

  database:
    image: postgres:15-bookworm
    # There is no default password: the first start draws one, which only these two services see.
    entrypoint:
      - sh
      - -ec
      - |
        [ -s /secrets/database-password ] || head -c 30 /dev/urandom | base64 > /secrets/database-password
        exec docker-entrypoint.sh postgres
    environment:
      POSTGRES_USER: labunc
      POSTGRES_PASSWORD_FILE: /secrets/database-password
    volumes:
      - database:/var/lib/postgresql/data
      - secrets:/secrets
    shm_size: 256mb
    healthcheck:
      # Over TCP, because a first start answers on its socket before it is ready.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "labunc"]
      interval: 5s
      retries: 24
    restart: unless-stopped

volumes:
  backups:
  data:
  database:
  secrets:
