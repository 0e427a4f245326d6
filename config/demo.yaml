# The site that scripts/demo runs. signbus-sim makes the port.
version: 1

json_api:
  listen: 127.0.0.1:7502
modbus_tcp:
  listen: 127.0.0.1:1502

buses:
  - {name: ramp, port: /tmp/signbus-demo/ramp}

displays:
  - {name: level-1, bus: ramp, driver: zhongsheng, address: 1, digits: 4, slot: 0, unit: 1, groups: [levels]}
  - {name: level-2, bus: ramp, driver: miaoxin, address: 2, digits: 4, slot: 1, unit: 2, groups: [levels]}
  - {name: level-3, bus: ramp, driver: miaoxin-ascii, address: 3, digits: 4, slot: 2, groups: [levels]}
