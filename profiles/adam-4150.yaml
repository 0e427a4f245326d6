title: Advantech ADAM-4150 in Modbus mode, seven inputs with counters
source: >-
  The vendor's manual. The order of a counter's words is documented only for a related module, so
  pass one car and look. Each input must first be set to count, with the vendor's tool.
points:
  - {name: count-0, register: 0, type: u32, word_order: low-first}
  - {name: count-1, register: 2, type: u32, word_order: low-first}
  - {name: count-2, register: 4, type: u32, word_order: low-first}
  - {name: count-3, register: 6, type: u32, word_order: low-first}
  - {name: count-4, register: 8, type: u32, word_order: low-first}
  - {name: count-5, register: 10, type: u32, word_order: low-first}
  - {name: count-6, register: 12, type: u32, word_order: low-first}
  - {name: inputs, register: 300, bit: 0, count: 7}
