# The site that scripts/demo runs. signbus-sim makes the port.
version: 1

json_api:
  listen: 127.0.0.1:7502
modbus_tcp:
  listen: 127.0.0.1:1502

buses:
  - {name: ramp, port: /tmp/signbus-demo/ramp}
  - {name: street, port: /tmp/signbus-demo/street, format: 8N2}
  - {name: canopy, port: /tmp/signbus-demo/canopy}

displays:
  - {name: level-1, bus: ramp, driver: zhongsheng, address: 1, digits: 4, slot: 0, unit: 1, groups: [levels]}
  - {name: level-2, bus: ramp, driver: miaoxin, address: 2, digits: 4, slot: 1, unit: 2, groups: [levels]}
  - {name: level-3, bus: ramp, driver: miaoxin-ascii, address: 3, digits: 4, slot: 2, groups: [levels]}
  - name: entrance
    bus: street
    driver: guidance
    address: 1
    slot: 3
    idle:
      text: "停车场 Parking"
      bands: [{from: 0, count: 120, color: green}, {from: 120, count: 56, color: red}]
  - {name: banner, bus: canopy, driver: matrix, address: 1, slot: 4, idle: {text: 欢迎光临 Welcome, effect: scroll-left}}
  - {name: booth, bus: ramp, driver: dwin, address: 1, slot: 5, keypad: true, idle: {text: "请取卡 Take a ticket"}}
