title: Fangkong lane screens, by their temporary text
source: >-
  Several public programs that agree. No manual, reply or text frame is published, so the frame is
  checked against a voice frame that is reported to work. Any reply is ignored.
protocol: frames
columns: 8
lines: 4
encoding: gbk
expiry: 30s
min_interval: 50ms   # time for a reply that we can't read

# New cards have address 100.
frame:
  - "AA 55"
  - {mark: start}
  - "01"   # a sequence number
  - {field: address}
  - "00"
  - {field: body}
  - {mark: end}
  - {unsent: "00 00"}
  - {field: checksum, kind: crc16-modbus, from: start, byte_order: high-first}
  - "AF"

# An empty line could bring back the card's stored text, so it is a space.
text:
  - each_line: true
    send:
      - "27"
      - {field: length, type: u16, to: end}
      - {field: line}
      - {field: expiry}
      - {field: color, map: {red: 1, green: 2, yellow: 3}}
      - "00"
      - {field: text, min_width: 1}

examples:
  # Published.
  - address: 100
    send: ["22", {field: length, type: u16, to: end}, "D4 C1 42 31 32 33 34 35 01"]
    frame: "AA 55 01 64 00 22 00 09 D4 C1 42 31 32 33 34 35 01 8C CF AF"
  - address: 100
    send: ["26", {field: length, type: u16, to: end}, "01 00 02 00 43 43 43 43 43"]
    frame: "AA 55 01 64 00 26 00 09 01 00 02 00 43 43 43 43 43 C5 F0 AF"
  # Built by the rules, so it proves nothing.
  - address: 100
    content: {text: "42", color: green}
    frame: "AA 55 01 64 00 27 00 06 01 00 02 00 34 32 21 D1 AF"
