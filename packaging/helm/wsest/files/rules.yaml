# SPDX-License-Identifier: GPL-2.0
# Each workload's size over 7 days, across restarts and replicas, and what the fleet would save.
groups:
  - name: wsest-sizes
    rules:
      # A pod's name is its workload's, and then: a template's hash or a job's time, with five
      # random characters; those alone; or a StatefulSet's index.
      - record: pod:wsest_workload:info
        expr: >
          label_replace(
            label_replace(group by (namespace, pod) (wsest_warming{pod!=""}), "workload", "$1", "pod", "(.+)"),
            "workload", "$1", "pod",
            "(.+?)(?:-[bcdfghjklmnpqrstvwxz2456789]{6,10}-[bcdfghjklmnpqrstvwxz2456789]{5}|-[0-9]{8,}-[bcdfghjklmnpqrstvwxz2456789]{5}|-[bcdfghjklmnpqrstvwxz2456789]{5}|-[0-9]+)")

      # Now: the most demanding replica.
      - record: workload:wsest_recommended_bytes:max
        expr: max by (namespace, workload, container_name) (wsest_recommended_bytes{container_name!=""} * on (namespace, pod) group_left (workload) pod:wsest_workload:info)
      - record: workload:wsest_request_bytes:max
        expr: max by (namespace, workload, container_name) (wsest_request_bytes{container_name!=""} * on (namespace, pod) group_left (workload) pod:wsest_workload:info)
      - record: workload:wsest_safe_limit_bytes:max
        expr: max by (namespace, workload, container_name) (wsest_safe_limit_bytes{container_name!=""} * on (namespace, pod) group_left (workload) pod:wsest_workload:info)
      - record: workload:wsest_unsafe:count
        expr: count by (namespace, workload, container_name) (wsest_verdict{container_name!="", verdict="unsafe"} * on (namespace, pod) group_left (workload) pod:wsest_workload:info)
      - record: workload:wsest_replicas:count
        expr: count by (namespace, workload, container_name) (wsest_limit_bytes{container_name!=""} * on (namespace, pod) group_left (workload) pod:wsest_workload:info)
      - record: workload:wsest_limit_bytes:sum
        expr: sum by (namespace, workload, container_name) (wsest_limit_bytes{container_name!=""} * on (namespace, pod) group_left (workload) pod:wsest_workload:info)
      - record: workload:wsest_charge_bytes:sum
        expr: sum by (namespace, workload, container_name) (wsest_charge_bytes{container_name!=""} * on (namespace, pod) group_left (workload) pod:wsest_workload:info)

      # Over 7 days.  A container's first minutes lean high, so a request leaves out the top 5%.
      # A limit leaves out nothing, and there is none while some replica is unsafe.
      - record: workload:wsest_recommended_bytes:7d
        expr: quantile_over_time(0.95, workload:wsest_recommended_bytes:max[7d])
      - record: workload:wsest_request_bytes:7d
        expr: quantile_over_time(0.95, workload:wsest_request_bytes:max[7d])
      - record: workload:wsest_safe_limit_bytes:7d
        expr: max_over_time(workload:wsest_safe_limit_bytes:max[7d]) unless workload:wsest_unsafe:count

      # Over all replicas: today's limits above the safe one, and today's charge above the request.
      - record: workload:wsest_limit_saving_bytes:7d
        expr: >
          (workload:wsest_limit_bytes:sum > 0) - workload:wsest_replicas:count * workload:wsest_safe_limit_bytes:7d
      - record: workload:wsest_charge_saving_bytes:7d
        expr: >
          clamp_min(workload:wsest_charge_bytes:sum - workload:wsest_replicas:count * workload:wsest_request_bytes:7d, 0)
          unless workload:wsest_unsafe:count
      - record: fleet:wsest_limit_saving_bytes:7d
        expr: sum(workload:wsest_limit_saving_bytes:7d)
      - record: fleet:wsest_charge_saving_bytes:7d
        expr: sum(workload:wsest_charge_saving_bytes:7d)
