title: A made-up sign that keeps its text in flash, acknowledges it, and can't be read back
protocol: frames
columns: 12
frame:
  - {mark: start}
  - "F7"
  - {field: address}
  - {field: body}
  - {field: checksum, kind: crc16-modbus, from: start}
probe: ["05"]
reply:
  good: [{mark: start}, "F8", {field: address}, "06", {field: checksum, kind: crc16-modbus, from: start}]
  bad: [{mark: start}, "F8", {field: address}, "15", {field: checksum, kind: crc16-modbus, from: start}]
text: [{send: ["02", {field: text}, "03"], flash: true}]
