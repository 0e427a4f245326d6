title: Remote displays for Yaohua XK3190 weighing indicators, in continuous mode
source: >-
  One vendor's manuals, which give what an indicator sends. Whether a given display takes that needs
  its own manual. No published frame.
protocol: frames
digits: 6
decimals: 4
repeat: 200ms   # an indicator sends without pause, and a display may expect that

number:
  - send:
      - "02"
      - {mark: start}
      - {field: sign, type: text, map: {plus: "+", minus: "-"}}
      - {field: magnitude, type: decimal, width: 6}
      - {field: decimals, type: decimal, width: 1}
      - {field: checksum, kind: xor, from: start, type: hex, width: 2}
      - "03"

# No frame blanks it, and a 0 would be a wrong number. So the gateway stops sending, and says so.
blank: []

examples:
  # Built by the rules, so it proves nothing.
  - {content: {number: 1250}, frame: ["02", {ascii: "+00125001D"}, "03"]}
