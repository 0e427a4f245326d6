title: Alpha, Adaptive and BetaBrite signs, by their priority text
source: >-
  The protocol manual as several public libraries quote it, and two projects' notes from real signs.
  Nothing says whether the text is kept in flash, so it is sent again only each minute.
protocol: frames
formats: [7E1, 7E2, 8N1]
columns: 15
max_length: 120   # the priority file holds 125 bytes, with the mode and the colour
repeat: 1min      # and the sign is dark for a moment at each write

# Address 0 reaches every sign. A sign never answers a write.
frame:
  - "00 00 00 00 00 01"
  - {ascii: Z}
  - {field: address, type: hex, width: 2}
  - {mark: start}
  - "02"
  - {field: body}
  - "03"
  - {field: checksum, kind: sum, from: start, type: hex, width: 4}
  - "04"

# With no text it is blank. Only a bare "A0" would bring back the sign's stored messages.
text:
  - send:
      - {ascii: A0}
      - "1B 20"
      - {field: effect, type: text, map: {none: b, scroll-left: a, marquee: a}}
      - "1C"
      - {field: color, type: text, map: {red: "1", green: "2", yellow: "3"}}
      - {field: text}

examples:
  # The manual's own sum.
  - address: 0
    send: [{ascii: AAHELLO}]
    frame: ["00 00 00 00 00 01", {ascii: Z00}, "02", {ascii: AAHELLO}, "03", {ascii: 01FB}, "04"]
