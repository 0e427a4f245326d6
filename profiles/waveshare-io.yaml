title: Waveshare Modbus RTU IO 8CH, and the inputs of its relay modules
source: The vendor's wiki, as two users quote it, with its example frames. It has no counters.
points:
  - {name: inputs, table: discrete, register: 0, count: 8}

examples:
  - {point: inputs, request: "01 02 00 00 00 08 79 CC", reply: "01 02 01 00 A1 88", value: [0, 0, 0, 0, 0, 0, 0, 0]}
