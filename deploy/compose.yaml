# A cluster on one machine: PostgreSQL, a coordinator with the API, and a worker. See docs/deploy.md.
name: pnp

x-silo: &silo
  image: pnp:cpu
  pull_policy: never
  platform: linux/amd64
  # A container learns its address only as it starts.
  entrypoint: [sh, -c, 'exec pnp "$$@" --advertise="$$(hostname -i | cut -d " " -f 1)"', pnp]
  environment:
    PNP_STORAGE: postgresql://pnp@database/pnp
    PGPASSWORD: &password ${PNP_DATABASE_PASSWORD:?Choose a password for the database}
    PNP_BLOBS: ${PNP_BLOBS:-/blobs}
    # Passed on if they are set, for blobs in S3.
    AWS_ACCESS_KEY_ID:
    AWS_SECRET_ACCESS_KEY:
    AWS_SESSION_TOKEN:
    AWS_ENDPOINT_URL:
    AWS_REGION:
  volumes: [blobs:/blobs]
  depends_on:
    database: { condition: service_healthy }
  restart: unless-stopped
  # A silo takes up to 50 s to save its checkpoints and leave.
  stop_grace_period: 60s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]

services:
  database:
    image: postgres:17
    environment:
      POSTGRES_USER: pnp
      POSTGRES_PASSWORD: *password
    volumes: [database:/var/lib/postgresql/data]
    # Over TCP, since the server that makes the database listens only on a socket.
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=pnp]
      interval: 2s
      retries: 30
    restart: unless-stopped

  coordinator:
    <<: *silo
    command: [serve, "--storage=env:PNP_STORAGE", "--blobs=env:PNP_BLOBS", --slots=0, "--urls=http://*:8080"]
    ports: ["127.0.0.1:8080:8080"]

  worker:
    <<: *silo
    command: [serve, "--storage=env:PNP_STORAGE", "--blobs=env:PNP_BLOBS", --device=cpu]

  gpu-worker:
    <<: *silo
    profiles: [gpu]
    image: pnp:cuda
    command: [serve, "--storage=env:PNP_STORAGE", "--blobs=env:PNP_BLOBS", --device=cuda]
    deploy:
      resources:
        reservations:
          devices: [{ driver: nvidia, count: all, capabilities: [gpu] }]

volumes:
  database:
  blobs:
