"""A Modbus RTU device at address 1 that we didn't write: pymodbus, on the given port."""

import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.device import ModbusDeviceIdentification

from pymodbus_api import RTU, ModbusSerialServer, open_port


async def main():
    # Its blocks count from 1.
    tables = {name: ModbusSequentialDataBlock(1, list(range(200))) for name in ("di", "co", "hr", "ir")}
    context = ModbusServerContext({1: ModbusSlaveContext(**tables)}, single=False)
    identity = ModbusDeviceIdentification(info_name={"VendorName": "outside"})
    server = ModbusSerialServer(context, framer=RTU, identity=identity, port=sys.argv[1], baudrate=9600, ignore_missing_slaves=True)
    await open_port(server)
    print("the server is ready", file=sys.stderr, flush=True)
    await asyncio.Event().wait()


asyncio.run(main())
