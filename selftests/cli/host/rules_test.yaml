# SPDX-License-Identifier: GPL-2.0
# For promtool; see rules_test.sh.
rule_files: [rules.yaml, alerts.yaml]
evaluation_interval: 1h
tests:
  # A Deployment whose first pod needed the most, and is replaced by two after two days.
  - interval: 1h
    input_series:
      - {series: 'wsest_warming{namespace="n", pod="web-api-7d9f8c6b54-x2k4z", container_name="c"}', values: 0x47 stale}
      - {series: 'wsest_request_bytes{namespace="n", pod="web-api-7d9f8c6b54-x2k4z", container_name="c"}', values: 900 300x46 stale}
      - {series: 'wsest_safe_limit_bytes{namespace="n", pod="web-api-7d9f8c6b54-x2k4z", container_name="c"}', values: 500x47 stale}
      - {series: 'wsest_warming{namespace="n", pod="web-api-5c7b9d-bbbbb", container_name="c"}', values: _x48 0x200}
      - {series: 'wsest_request_bytes{namespace="n", pod="web-api-5c7b9d-bbbbb", container_name="c"}', values: _x48 100x200}
      - {series: 'wsest_safe_limit_bytes{namespace="n", pod="web-api-5c7b9d-bbbbb", container_name="c"}', values: _x48 200x200}
      - {series: 'wsest_limit_bytes{namespace="n", pod="web-api-5c7b9d-bbbbb", container_name="c"}', values: _x48 2000x200}
      - {series: 'wsest_charge_bytes{namespace="n", pod="web-api-5c7b9d-bbbbb", container_name="c"}', values: _x48 1000x200}
      - {series: 'wsest_warming{namespace="n", pod="web-api-5c7b9d-ccccc", container_name="c"}', values: _x48 0x200}
      - {series: 'wsest_request_bytes{namespace="n", pod="web-api-5c7b9d-ccccc", container_name="c"}', values: _x48 150x200}
      - {series: 'wsest_safe_limit_bytes{namespace="n", pod="web-api-5c7b9d-ccccc", container_name="c"}', values: _x48 250x200}
      - {series: 'wsest_limit_bytes{namespace="n", pod="web-api-5c7b9d-ccccc", container_name="c"}', values: _x48 2000x200}
      - {series: 'wsest_charge_bytes{namespace="n", pod="web-api-5c7b9d-ccccc", container_name="c"}', values: _x48 1000x200}
    promql_expr_test:
      - {eval_time: 6d, expr: 'sum by (workload) (workload:wsest_request_bytes:7d)', exp_samples: [{labels: '{workload="web-api"}', value: 300}]}
      - {eval_time: 6d, expr: 'sum(workload:wsest_safe_limit_bytes:7d)', exp_samples: [{value: 500}]}
      - {eval_time: 6d, expr: 'sum(fleet:wsest_limit_saving_bytes:7d)', exp_samples: [{value: 3000}]}
      - {eval_time: 6d, expr: 'sum(fleet:wsest_charge_saving_bytes:7d)', exp_samples: [{value: 1400}]}
      - {eval_time: 10d, expr: 'sum(workload:wsest_safe_limit_bytes:7d)', exp_samples: [{value: 250}]}

  # Other kinds of workload; one replica of the StatefulSet is unsafe.
  - interval: 1h
    input_series:
      - {series: 'wsest_warming{namespace="n", pod="db-0"}', values: 0x2}
      - {series: 'wsest_warming{namespace="n", pod="db-1"}', values: 0x2}
      - {series: 'wsest_warming{namespace="n", pod="node-agent-x2k4z"}', values: 0x2}
      - {series: 'wsest_warming{namespace="n", pod="backup-28910310-q7w8r"}', values: 0x2}
      - {series: 'wsest_warming{namespace="n", pod="my-redis"}', values: 0x2}
      - {series: 'wsest_safe_limit_bytes{namespace="n", pod="db-0", container_name="c"}', values: 100x2}
      - {series: 'wsest_verdict{namespace="n", pod="db-1", container_name="c", verdict="unsafe"}', values: _ 1x1}
    promql_expr_test:
      - eval_time: 0h
        expr: count by (workload) (pod:wsest_workload:info)
        exp_samples:
          - {labels: '{workload="db"}', value: 2}
          - {labels: '{workload="node-agent"}', value: 1}
          - {labels: '{workload="backup"}', value: 1}
          - {labels: '{workload="my-redis"}', value: 1}
      - {eval_time: 0h, expr: 'sum(workload:wsest_safe_limit_bytes:7d)', exp_samples: [{value: 100}]}
      - {eval_time: 2h, expr: 'workload:wsest_safe_limit_bytes:7d', exp_samples: []}

  - interval: 1h
    input_series:
      - {series: 'wsest_working_set_bytes{cgroup="/tight"}', values: 95x20}
      - {series: 'wsest_limit_bytes{cgroup="/tight"}', values: 100x20}
      - {series: 'wsest_working_set_bytes{cgroup="/unlimited"}', values: 95x20}
      - {series: 'wsest_limit_bytes{cgroup="/unlimited"}', values: 0x20}
      - {series: 'wsest_held_bytes{cgroup="/leak"}', values: 100000000+5000000x20}
      - {series: 'wsest_held_bytes{cgroup="/warmed-up"}', values: 100000000+50000000x6 400000000x13}
      - {series: 'up{job="wsest", instance="a"}', values: 1x20}
      - {series: 'wsest_up{job="wsest", instance="a"}', values: 1x20}
      - {series: 'up{job="wsest", instance="b"}', values: 1x9 0x10}
    promql_expr_test:
      - eval_time: 5h
        expr: count by (alertname, cgroup, instance) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="WsestWorkingSetNearLimit", cgroup="/tight"}', value: 1}
      - eval_time: 16h
        expr: count by (alertname, cgroup, instance) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="WsestWorkingSetNearLimit", cgroup="/tight"}', value: 1}
          - {labels: '{alertname="WsestSteadyGrowth", cgroup="/leak"}', value: 1}
          - {labels: '{alertname="WsestAgentDown", instance="b"}', value: 1}
