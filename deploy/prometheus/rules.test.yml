# promtool test rules rules.test.yml
# Shop `a` has the fault; shop `b` comes near it, and must stay quiet.

rule_files: [rules.yml]

tests:
  - name: a daemon that stays away, and one that misses a scrape
    interval: 1m
    input_series:
      - {series: 'up{job="shopd", shop="a"}', values: 1 0x5}
      - {series: 'up{job="shopd", shop="b"}', values: 1 1 1 0 1 1}
      - {series: 'up{job="other"}', values: 0x5}
    alert_rule_test:
      - {alertname: ShopdDown, eval_time: 2m}
      - alertname: ShopdDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: shopd, shop: a}
            exp_annotations: {summary: "a: shopd does not answer"}

  - name: a lost broker raises one alert, not two
    interval: 1m
    input_series:
      - {series: 'shopd_mqtt_connected{shop="a"}', values: 1 0x20}
      - {series: 'shopd_ready{shop="a"}', values: 1 0x20}
      - {series: 'shopd_mqtt_connected{shop="b"}', values: 1 1 1 0 1x17}
    alert_rule_test:
      - {alertname: ShopdDisconnected, eval_time: 2m}
      - alertname: ShopdDisconnected
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, shop: a}
            exp_annotations: {summary: "a: shopd has no broker"}
      - {alertname: ShopdNotPlanning, eval_time: 20m}

  - name: a solver that never loads, and one that compiles for five minutes
    interval: 1m
    input_series:
      - {series: 'shopd_mqtt_connected{shop="a"}', values: 1x10}
      - {series: 'shopd_ready{shop="a"}', values: 0x10}
      - {series: 'shopd_mqtt_connected{shop="b"}', values: 1x10}
      - {series: 'shopd_ready{shop="b"}', values: 0x5 1x4}
    alert_rule_test:
      - {alertname: ShopdNotPlanning, eval_time: 5m}
      - alertname: ShopdNotPlanning
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, shop: a}
            exp_annotations: {summary: "a: shopd takes events in but does not plan"}

  - name: a crash loop, and an upgrade
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="shopd", shop="a"}', values: 0 60 120 180x40}
      - {series: 'process_start_time_seconds{job="shopd", shop="b"}', values: 0 60x42}
    alert_rule_test:
      - alertname: ShopdRestarting
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, job: shopd, shop: a}
            exp_annotations: {summary: "a: shopd has restarted 3 times in 30 minutes"}
      - {alertname: ShopdRestarting, eval_time: 40m}

  - name: fresh failures, and old ones whose count a restart clears
    interval: 1m
    input_series:
      - {series: 'shopd_planning_failures_total{shop="a", stage="repaired"}', values: 0 0 1x30}
      - {series: 'shopd_planning_failures_total{shop="a", stage="optimized"}', values: 0x9 1x22}
      - {series: 'shopd_plan_validation_failures_total{shop="a"}', values: 0 0 1x30}
      - {series: 'shopd_planning_failures_total{shop="b", stage="repaired"}', values: 4 4 0x30}
      - {series: 'shopd_planning_failures_total{shop="b", stage="optimized"}', values: 4 4 0x30}
      - {series: 'shopd_plan_validation_failures_total{shop="b"}', values: 4 4 0x30}
    alert_rule_test:
      - alertname: ShopdRepairsFail
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, shop: a, stage: repaired}
            exp_annotations: {summary: "a: a repair failed, so the plan may be out of date"}
      - {alertname: ShopdRepairsFail, eval_time: 11m}
      - {alertname: ShopdSearchesFail, eval_time: 3m}
      - alertname: ShopdSearchesFail
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, shop: a, stage: optimized}
            exp_annotations: {summary: "a: a search failed or overran"}
      - alertname: ShopdInvalidPlans
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, shop: a}
            exp_annotations: {summary: "a: the validator refused a plan"}
      - {alertname: ShopdInvalidPlans, eval_time: 30m}

  - name: repairs that stay slow, and a single slow one in a quiet shop
    interval: 1m
    input_series:
      - {series: 'shopd_reschedule_duration_seconds_bucket{shop="a", stage="repaired", le="1"}', values: 0x20}
      - {series: 'shopd_reschedule_duration_seconds_bucket{shop="a", stage="repaired", le="2"}', values: 0+6x20}
      - {series: 'shopd_reschedule_duration_seconds_bucket{shop="a", stage="repaired", le="+Inf"}', values: 0+6x20}
      - {series: 'shopd_reschedule_duration_seconds_bucket{shop="b", stage="repaired", le="1"}', values: 0x20}
      - {series: 'shopd_reschedule_duration_seconds_bucket{shop="b", stage="repaired", le="2"}', values: 0 1x19}
      - {series: 'shopd_reschedule_duration_seconds_bucket{shop="b", stage="repaired", le="+Inf"}', values: 0 1x19}
    alert_rule_test:
      - {alertname: ShopdSlowRepairs, eval_time: 9m}
      - alertname: ShopdSlowRepairs
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, shop: a, stage: repaired}
            exp_annotations: {summary: "a: one repair in twenty takes 1.95s or more"}

  - name: a host that is an hour behind, and one within the tolerance
    interval: 1m
    input_series:
      - {series: 'shopd_clock_offset_seconds{shop="a"}', values: 0 -3600x6}
      - {series: 'shopd_clock_offset_seconds{shop="b"}', values: 0 -45x6}
    alert_rule_test:
      - {alertname: ShopdClockOff, eval_time: 5m}
      - alertname: ShopdClockOff
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, shop: a}
            exp_annotations: {summary: "a: the host's clock and the shop's are 1h 0m 0s apart"}

  - name: a refused order, and a refused report
    interval: 1m
    input_series:
      - {series: 'shopd_events_total{shop="a", type="job_arrived", result="rejected"}', values: 0 1x20}
      - {series: 'shopd_events_total{shop="b", type="job_arrived", result="applied"}', values: 0+1x20}
      - {series: 'shopd_events_total{shop="b", type="machine_up", result="rejected"}', values: 0 1x20}
    alert_rule_test:
      - alertname: ShopOrderRefused
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, shop: a, type: job_arrived, result: rejected}
            exp_annotations: {summary: "a: an order was refused"}
      - {alertname: ShopOrderRefused, eval_time: 20m}

  - name: a quarter of the events refused, and one in a hundred
    interval: 1m
    input_series:
      - {series: 'shopd_events_total{shop="a", type="unknown", result="rejected"}', values: 0+1x20}
      - {series: 'shopd_events_total{shop="a", type="job_arrived", result="applied"}', values: 0+3x20}
      - {series: 'shopd_events_total{shop="b", type="unknown", result="rejected"}', values: 0+1x20}
      - {series: 'shopd_events_total{shop="b", type="job_arrived", result="applied"}', values: 0+99x20}
    alert_rule_test:
      - {alertname: ShopEventsRefused, eval_time: 10m}
      - alertname: ShopEventsRefused
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, shop: a}
            exp_annotations: {summary: "a: 25% of events are refused"}

  - name: a long breakdown, and two short ones
    interval: 1m
    input_series:
      - {series: 'shopd_machine_up{shop="a", machine="lathe-1"}', values: 1 0x65}
      - {series: 'shopd_machine_up{shop="b", machine="lathe-1"}', values: 0x30 1 0x35}
    alert_rule_test:
      - {alertname: ShopMachineDown, eval_time: 60m}
      - alertname: ShopMachineDown
        eval_time: 65m
        exp_alerts:
          - exp_labels: {severity: warning, shop: a, machine: lathe-1}
            exp_annotations: {summary: "a: lathe-1 has been down for over an hour"}

  - name: a long absence, and two short ones
    interval: 1m
    input_series:
      - {series: 'shopd_resource_up{shop="a", resource="welder"}', values: 1 0x65}
      - {series: 'shopd_resource_up{shop="b", resource="welder"}', values: 0x30 1 0x35}
    alert_rule_test:
      - {alertname: ShopResourceDown, eval_time: 60m}
      - alertname: ShopResourceDown
        eval_time: 65m
        exp_alerts:
          - exp_labels: {severity: warning, shop: a, resource: welder}
            exp_annotations: {summary: "a: welder has been unavailable for over an hour"}

  - name: lateness that lasts, and lateness that a later plan ends
    interval: 1m
    input_series:
      - {series: 'shopd_jobs_late{shop="a"}', values: 2x30}
      - {series: 'shopd_risk_on_time_ratio{shop="a"}', values: 0.6x30}
      - {series: 'shopd_jobs_late{shop="b"}', values: 2x10 0x19}
      - {series: 'shopd_risk_on_time_ratio{shop="b"}', values: 0.6x10 0.85x19}
      - {series: 'shopd_jobs_open{shop="a"}', values: 5x30 0}
      - {series: 'shopd_jobs_open{shop="b"}', values: 5x30}
    alert_rule_test:
      - {alertname: ShopJobsLate, eval_time: 10m}
      - alertname: ShopJobsLate
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, shop: a}
            exp_annotations: {summary: "a: the plan ends 2 of the open jobs late"}
      - {alertname: ShopDueDatesAtRisk, eval_time: 15m}
      - alertname: ShopDueDatesAtRisk
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: info, shop: a}
            exp_annotations: {summary: "a: only 60% of due dates are likely to be kept"}
      - {alertname: ShopDueDatesAtRisk, eval_time: 31m}

  - name: a session that was lost within the hour, and one long before
    interval: 1m
    input_series:
      - {series: 'shopd_mqtt_session_lost_timestamp_seconds{shop="a"}', values: 0x99 6000x70}
      - {series: 'shopd_mqtt_session_lost_timestamp_seconds{shop="b"}', values: 60x170}
    alert_rule_test:
      - alertname: ShopdSessionLost
        eval_time: 101m
        exp_alerts:
          - exp_labels: {severity: critical, shop: a}
            exp_annotations: {summary: "a: the broker forgot shopd's session, so events may be missing"}
      - {alertname: ShopdSessionLost, eval_time: 161m}

  - name: a refused reload, until a good one follows
    interval: 1m
    input_series:
      - {series: 'shopd_reload_refused{shop="a"}', values: 0 1 1 0}
      - {series: 'shopd_reload_refused{shop="b"}', values: 0x3}
    alert_rule_test:
      - alertname: ShopdReloadRefused
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, shop: a}
            exp_annotations: {summary: "a: shopd runs on with its earlier configuration; the log says why"}
      - {alertname: ShopdReloadRefused, eval_time: 3m}
