# Example alert rules. Name this file under rule_files in prometheus.yml.
groups:
  - name: signbus
    rules:
      - alert: SignbusBusDown
        expr: signbus_bus_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Bus {{ $labels.bus }} on {{ $labels.instance }} is down or jammed"

      # A bus that is down is one alert, not one for each of its displays.
      - alert: SignbusDisplayOffline
        expr: signbus_display_online == 0 and on (instance, bus) signbus_bus_up == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Display {{ $labels.display }} on {{ $labels.instance }} does not answer"

      - alert: SignbusDeviceUnreadable
        expr: signbus_device_problem == 1 and on (instance, bus) signbus_bus_up == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Device {{ $labels.device }} on {{ $labels.instance }} has points that can't be read"

      # The count is uncertain. A zone with no count raises only the next alert.
      - alert: SignbusZoneProblem
        expr: signbus_zone_quality == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The count of zone {{ $labels.zone }} on {{ $labels.instance }} may be wrong; signbusctl status says why"

      - alert: SignbusZoneStale
        expr: signbus_zone_stale == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Zone {{ $labels.zone }} on {{ $labels.instance }} has no fresh count"

      - alert: SignbusCrcErrorsRising
        expr: rate(signbus_bus_crc_errors_total[10m]) / rate(signbus_bus_frames_total[10m]) > 0.01
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "More than 1% of replies on bus {{ $labels.bus }} of {{ $labels.instance }} are damaged"
