title: akYtec and Owen SMI2-M, in slave mode
source: >-
  One public driver that cites the manual and was checked on a unit; a second agrees on the text
  registers. No published frame. Its offset and factor must be as delivered, 0 and 1.
digits: 4
decimals: 3
characters: "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-."
function: 16
expiry: 30s   # after this much silence it shows its safe pattern

# All of these are RAM. Register 5000 would save them to flash, and is never written.
setup:
  - {register: 4061, values: [0]}   # bytes and words as they come
brightness:
  - {register: 4101, values: [{field: brightness}]}
style:
  - {register: 4100, values: [{field: color, map: {red: 1, green: 0, yellow: 2}}]}
  - {register: 4102, values: [{field: blink}]}
  - {register: 4062, values: [{field: expiry}]}

# The value goes first. Then 4106 holds it still, 4107 chooses it, and 4108 places the point.
number:
  - {register: 4206, values: [{field: number, type: float}]}
  - {register: 4106, values: [0, 4, {field: decimals}]}
text:
  - {register: 4208, values: [{field: text, width: 32}]}   # it refuses a part of these 16
  - {register: 4249, values: [{field: text-length, min: 4}]}
  - {register: 4106, values: [0, 5]}
blank:
  - {register: 4250, values: [0, 0]}   # no segments
  - {register: 4106, values: [0, 6]}

examples:
  # The two registers are that driver's; the frame around them is ours.
  - {content: {number: 123.4}, frame: "01 10 106E 0002 04 42F6 CCCD D914"}
