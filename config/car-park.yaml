# A three-level car park. scripts/demo runs it, with signbus-sim making the ports.
# push-counts.py, beside this file, is the parking server of two levels; the third counts its own cars.
version: 1
state_dir: /tmp/signbus-demo/state

json_api:
  listen: 127.0.0.1:7502
modbus_tcp:
  listen: 127.0.0.1:1502
http:
  listen: 127.0.0.1:7580
  # With a token the page has controls, and POST /rpc works. The demo makes one.
  # tokens: [{name: attendant, token_file: /tmp/signbus-demo/token, role: write}]

buses:
  - {name: ramp, port: /tmp/signbus-demo/ramp}
  - {name: street, port: /tmp/signbus-demo/street, format: 8N2}
  - {name: canopy, port: /tmp/signbus-demo/canopy}

devices:
  # A counter module, wired to the loops at the top ramp.
  - name: loops
    bus: ramp
    driver: modbus
    address: 9
    unit: 9
    slot: 0
    max_age: 1s
    points:
      - {name: cars-in, table: input, register: 60, type: u32, every: 200ms, slot: 0}
      - {name: cars-out, table: input, register: 62, type: u32, every: 200ms, slot: 1}

zones:
  - {name: level-1, capacity: 220, slot: 0, stale_after: 5min, hysteresis: 2}
  - {name: level-2, capacity: 180, slot: 1, stale_after: 5min, hysteresis: 2}
  - name: level-3
    capacity: 90
    slot: 2
    hysteresis: 2
    reserve: 4
    source: {entries: [loops.cars-in], exits: [loops.cars-out]}
  - {name: garage, sum: [level-1, level-2, level-3], slot: 3}

displays:
  # One count at the head of each ramp.
  - {name: level-1, bus: ramp, driver: zhongsheng, address: 1, digits: 4, zone: level-1, slot: 0, unit: 1, groups: [levels]}
  - {name: level-2, bus: ramp, driver: miaoxin, address: 2, digits: 4, zone: level-2, slot: 1, unit: 2, groups: [levels]}
  - {name: level-3, bus: ramp, driver: miaoxin-ascii, address: 3, digits: 3, zone: level-3, slot: 2, groups: [levels]}

  # The entrance sign names every level, and has a light band for each.
  - name: entrance
    bus: street
    driver: guidance
    address: 1
    slot: 3
    template: "P1 {level-1}  P2 {level-2}\nP3 {level-3}"
    states: {full: 满, closed: 关}
    bands:
      - {zone: level-1, from: 0, count: 52}
      - {zone: level-2, from: 58, count: 52}
      - {zone: level-3, from: 116, count: 52}

  - name: banner
    bus: canopy
    driver: matrix
    address: 1
    slot: 4
    zone: garage
    states:
      available: "剩余车位 {count}"
      full: {text: 车位已满 Car park full, effect: scroll-left}

  - name: booth
    bus: ramp
    driver: dwin
    address: 1
    slot: 5
    keypad: true
    template: "请取卡 Take a ticket\n空位 Free: {garage}"

  # A text card, which turns between two pages.
  - name: approach
    bus: street
    driver: onbon
    address: 2
    slot: 6
    width: 128
    height: 16
    color: green
    align: center
    template:
      pages: [{text: "空位 Free {garage}", seconds: 4}, {text: 欢迎 Welcome, seconds: 2}]

dimming:
  - {hours: "22:00-06:00", brightness: 45}
