"""A stock libmodbus RTU server at address 1 on the given port, as its own examples write one."""

import ctypes
import sys

library = ctypes.CDLL("libmodbus.so.5")
library.modbus_new_rtu.restype = library.modbus_mapping_new.restype = ctypes.c_void_p
context = ctypes.c_void_p(library.modbus_new_rtu(sys.argv[1].encode(), 9600, ord("N"), 8, 1))
mapping = ctypes.c_void_p(library.modbus_mapping_new(0, 0, 100, 100))
library.modbus_set_slave(context, 1)
assert library.modbus_connect(context) == 0
print("the server is ready", file=sys.stderr, flush=True)
request = ctypes.create_string_buffer(260)
while True:
    if (size := library.modbus_receive(context, request)) > 0:
        library.modbus_reply(context, request, size, mapping)
