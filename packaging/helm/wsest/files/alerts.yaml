# SPDX-License-Identifier: GPL-2.0
groups:
  - name: wsest-alerts
    rules:
      - alert: WsestWorkingSetNearLimit
        expr: wsest_working_set_bytes / (wsest_limit_bytes > 0) > 0.9
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.cgroup }} keeps using {{ $value | humanizePercentage }} of its memory limit."

      # Higher by 1% and 1 MiB in each of the last three spans of four hours: longer than a day's load rises.
      - alert: WsestSteadyGrowth
        expr: >
          wsest_held_bytes > 1.01 * wsest_held_bytes offset 4h + 2^20
          and wsest_held_bytes offset 4h > 1.01 * wsest_held_bytes offset 8h + 2^20
          and wsest_held_bytes offset 8h > 1.01 * wsest_held_bytes offset 12h + 2^20
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.cgroup }} has grown for 12 hours; wsest cold can say what grows."

      - alert: WsestAgentDown
        expr: up{job="wsest"} == 0 or wsest_up == 0 or absent(up{job="wsest"})
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "The wsest agent on {{ $labels.instance }} measures nothing; see wsest_problem, and its log."
