# Three NATS nodes, pricers that share the demo's book, and simulated ticks.
# There are no credentials, so every port stays on loopback. See docs/operations.md.

x-nats: &nats
  image: ${NATS_IMAGE:-nats:2.15-alpine}
  restart: unless-stopped
  healthcheck:
    test: [CMD, wget, -q, --spider, "http://127.0.0.1:8222/healthz?js-enabled-only=true"]
    interval: 2s
    retries: 15

x-kolmo: &kolmo
  build:
    context: .
    args:
      BUILD_IMAGE: ${BUILD_IMAGE:-golang:1.26}
      BASE_IMAGE: ${BASE_IMAGE:-alpine:3}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  environment:
    NATS_URL: nats://nats-1,nats://nats-2,nats://nats-3

services:
  nats-1:
    <<: *nats
    command: [--config, /etc/nats/kolmo.conf, --name, nats-1]
    ports: ["127.0.0.1:${NATS_PORT_1:-4222}:4222"]
    volumes: ["nats-1:/data", "./docker/nats.conf:/etc/nats/kolmo.conf:ro"]
  nats-2:
    <<: *nats
    command: [--config, /etc/nats/kolmo.conf, --name, nats-2]
    ports: ["127.0.0.1:${NATS_PORT_2:-4223}:4222"]
    volumes: ["nats-2:/data", "./docker/nats.conf:/etc/nats/kolmo.conf:ro"]
  nats-3:
    <<: *nats
    command: [--config, /etc/nats/kolmo.conf, --name, nats-3]
    ports: ["127.0.0.1:${NATS_PORT_3:-4224}:4222"]
    volumes: ["nats-3:/data", "./docker/nats.conf:/etc/nats/kolmo.conf:ro"]

  pricer:
    <<: *kolmo
    command: [serve, /etc/kolmo/book.yaml, --http, "0.0.0.0:8080", --insecure]
    deploy:
      replicas: 2
    ports: ["127.0.0.1:${HTTP_PORTS:-8080-8089}:8080"]
    depends_on:
      nats-1: {condition: service_healthy}
      nats-2: {condition: service_healthy}
      nats-3: {condition: service_healthy}
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:8080/healthz"]
      interval: 2s
      retries: 15
      start_period: 1m

  ticks:
    <<: *kolmo
    command: [tick, --simulate]
    depends_on:
      pricer: {condition: service_healthy}

volumes:
  nats-1:
  nats-2:
  nats-3:
