# A real gateway, with the config in /etc/signbus:
#   sudo docker-compose -f docker/gateway.yaml up --build --detach
services:
  signbus:
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args: {DEBIAN: "${DEBIAN:-12}", PACKAGE: "${PACKAGE:-}"}
    restart: unless-stopped
    # Time to withdraw the counts from the signs.
    stop_grace_period: 20s
    read_only: true
    cap_drop: [ALL]
    # So that "listen" and "allow" mean what they do without Docker.
    network_mode: host
    # Not "devices", which fails if an adapter is missing at the start, and keeps to the old number
    # when two are swapped. The container sees the machine's /dev, and may open only these.
    device_cgroup_rules:
      - "c 188:* rw"  # ttyUSB
      - "c 166:* rw"  # ttyACM
      # - "c 4:65 rw"  # ttyS1; "ls -l" gives the numbers of any other
    group_add: [dialout]
    volumes:
      - /dev:/dev:ro
      - /etc/signbus:/etc/signbus:ro
      - state:/var/lib/signbus

volumes:
  state:
