# RTATTN_TOKEN=a-long-secret docker compose -f docker/compose.yaml up --build
services:
  rtattn:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    # LSL finds streams by multicast, which does not cross Docker's bridge.
    network_mode: host
    environment:
      RTATTN_TOKEN: ${RTATTN_TOKEN:?Set RTATTN_TOKEN to a secret of 8 characters or more}
      # Those that are not set are generated, and shown in the log.
      RTATTN_READ_TOKEN:
      RTATTN_UPSTREAM_TOKEN:
    volumes:
      - recordings:/recordings
    init: true
    restart: unless-stopped

volumes:
  recordings:
