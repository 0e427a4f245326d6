"""What differs between pymodbus 3.0 in Debian 12, and 3.8 in Debian 13."""

try:
    from pymodbus.framer import FramerType
    from pymodbus.server import ModbusSerialServer

    RTU = FramerType.RTU

    def open_port(server):
        return server.listen()

    def identify(client, unit):
        return client.read_device_information(slave=unit).information

except ImportError:
    from pymodbus.mei_message import ReadDeviceInformationRequest
    from pymodbus.server.async_io import ModbusSerialServer
    from pymodbus.transaction import ModbusRtuFramer as RTU

    def open_port(server):
        return server.start()

    def identify(client, unit):
        return client.execute(ReadDeviceInformationRequest(unit=unit)).information
