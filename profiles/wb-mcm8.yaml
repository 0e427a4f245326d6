title: Wiren Board WB-MCM8, eight counting inputs
source: The vendor's own device template. No published frame.
uptime: uptime
points:
  - {name: count-1, table: input, register: 60, type: u32}
  - {name: count-2, table: input, register: 62, type: u32}
  - {name: count-3, table: input, register: 64, type: u32}
  - {name: count-4, table: input, register: 66, type: u32}
  - {name: count-5, table: input, register: 68, type: u32}
  - {name: count-6, table: input, register: 70, type: u32}
  - {name: count-7, table: input, register: 72, type: u32}
  - {name: count-8, table: input, register: 74, type: u32}
  - {name: inputs, table: discrete, register: 0, count: 8}
  - {name: uptime, table: input, register: 104, type: u32}
