# `docker compose up` prints the link that creates the administrator.
services:
  web:
    build: .
    ports:
      - "127.0.0.1:8000:8000"
    environment:
      LABUNC_ALLOWED_HOSTS: ${LABUNC_ALLOWED_HOSTS:-}
    volumes:
      - data:/data
    restart: unless-stopped

volumes:
  data:
