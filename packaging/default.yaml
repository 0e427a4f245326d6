# The site. /usr/share/doc/signbus/docs/reference/config.md describes every key.
# Apply a change with: systemctl reload signbusd
version: 1
state_dir: /var/lib/signbus

json_api:
  listen: 127.0.0.1:7502

modbus_tcp:
  listen: 127.0.0.1:1502
  # For SCADA on the network, use these instead, with your own addresses:
  # listen: 0.0.0.0:502
  # allow: [192.0.2.0/24]

# The status page, and metrics for Prometheus:
# http:
#   listen: 127.0.0.1:7580

# The buses and displays go here. To find them, run: signbusctl scan /dev/ttyUSB0
