# The site of compose.yaml. The simulator plays an Ethernet serial converter.
version: 1
state_dir: /var/lib/signbus

# Open inside the containers' network on purpose; compose.yaml publishes the ports on loopback only.
json_api: {listen: "0.0.0.0:7502", allow: [0.0.0.0/0]}
modbus_tcp: {listen: "0.0.0.0:1502", allow: [0.0.0.0/0]}

buses:
  - {name: ramp, port: "tcp://simulator:4001"}
zones:
  - {name: level-1, capacity: 220, slot: 0}
displays:
  - {name: level-1, bus: ramp, driver: zhongsheng, address: 1, digits: 4, zone: level-1, slot: 0, unit: 1}
  - {name: level-2, bus: ramp, driver: miaoxin, address: 2, digits: 4, slot: 1, unit: 2}
