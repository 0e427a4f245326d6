# The daemon against the simulator: sudo docker-compose -f docker/compose.yaml up --build
x-signbus: &signbus
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args: {DEBIAN: "${DEBIAN:-12}", PACKAGE: "${PACKAGE:-}"}
  read_only: true
  cap_drop: [ALL]

services:
  simulator:
    <<: *signbus
    command: [signbus-sim, --config, /etc/signbus/signbus.yaml]
    volumes: ["./signbus.yaml:/etc/signbus/signbus.yaml:ro"]
    healthcheck: {disable: true}

  gateway:
    <<: *signbus
    depends_on: [simulator]
    restart: unless-stopped
    stop_grace_period: 20s
    volumes: ["./signbus.yaml:/etc/signbus/signbus.yaml:ro", "state:/var/lib/signbus"]
    ports: ["127.0.0.1:1502:1502", "127.0.0.1:7502:7502"]

volumes:
  state:
