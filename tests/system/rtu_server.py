"""A Modbus RTU device at address 1 that we didn't write: pymodbus, on the given port."""

import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.device import ModbusDeviceIdentification
from pymodbus.server.async_io import ModbusSerialServer
from pymodbus.transaction import ModbusRtuFramer


async def main():
    tables = {name: ModbusSequentialDataBlock(0, list(range(200))) for name in ("di", "co", "hr", "ir")}
    context = ModbusServerContext({1: ModbusSlaveContext(**tables, zero_mode=True)}, single=False)
    identity = ModbusDeviceIdentification(info_name={"VendorName": "outside"})
    server = ModbusSerialServer(context, ModbusRtuFramer, identity, port=sys.argv[1], baudrate=9600, ignore_missing_slaves=True)
    await server.start()
    print("the server is ready", file=sys.stderr, flush=True)
    await server.serve_forever()


asyncio.run(main())
