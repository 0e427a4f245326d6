# A starting point. docs/reference/config.md leads to every key.
# Check a change with: signbusd --config signbus.yaml --check
version: 1
# state_dir: /var/lib/signbus   # where counts and claims outlast a restart

json_api:
  listen: 127.0.0.1:7502
modbus_tcp:
  listen: 127.0.0.1:1502

buses:
  - name: ramp
    port: /dev/ttyUSB0
    baud: 9600
    format: 8N1

displays:
  - name: level-1
    bus: ramp
    driver: zhongsheng
    address: 1
    digits: 4
    slot: 0   # SCADA writes its number to register 3000 + slot of unit 255
    unit: 1   # or reaches the display's own registers at this unit id
    # claim_ttl: 5min   # the number goes away if its client stops sending it
